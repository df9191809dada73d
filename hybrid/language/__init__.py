"""The language of a page, and words and numbers in it. Outside a page, all is in English."""
