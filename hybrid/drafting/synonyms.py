"""Headers that often stand for our columns. They are only ever proposed, never read on trust."""

_WORDS = {
    "unit_id": "id stand stand_id stand_no avd avdelning avdnr avd_nr avdelningsnr bestånd beståndsid "
    "beståndsnr kuvio",
    "schedule_id": "schedule alternative alternativ alt program skötselprogram regime prescription "
    "vaihtoehto",
    "period": "per",
    "npv": "nuvärde net_present_value nettonykyarvo",
    "harvest_volume": "harvest uttag avverkning avverkad_volym removal hakkuukertymä",
    "kind": "ägoslag agoslag markslag land_use land_class",
    "species": "trädslag tradslag huvudträdslag main_species tree_species puulaji pääpuulaji",
    "age": "ålder alder medelålder mean_age stand_age ikä",
    "stems": "stammar stamantal stam_ha stems_ha n trees_ha runkoluku",
    "basal_area": "grundyta gy ba g pohjapinta_ala ppa",
    "height": "övre_höjd öh dominant_height top_height hdom valtapituus",
    "mean_height": "höjd hojd medelhöjd hgv h keskipituus",
    "diameter": "diam medeldiameter mean_diameter dbh dg läpimitta",
    "weighted_diameter": "dgv",
    "volume": "volym m3sk_ha virkesförråd v",
    "site_index": "si sis ståndortsindex standortsindex h100",
    "vegetation_type": "vegetationstyp vegtyp",
    "fertility_class": "kasvupaikka",
    "share_pine": "tall andel_tall pine",
    "share_spruce": "gran andel_gran spruce",
    "share_contorta": "contorta andel_contorta",
    "share_broadleaf": "löv lov andel_löv broadleaf",
    "share_birch": "björk andel_björk birch",
    "passable": "framkomlig",
    "ground_lichen": "marklav",
    "arboreal_lichen": "hänglav",
}
SYNONYMS = {name: tuple(words.split()) for name, words in _WORDS.items()}
ID_PARTS = ("MapId", "SubStandId", "estate", "block", "fastighet", "skifte", "karta", "tila")
