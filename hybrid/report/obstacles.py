"""Obstacles in the reader's language."""

from hybrid.data.result import Obstacle
from hybrid.language.catalogue import ENGLISH, current_reader, say, say_count
from hybrid.language.wording import figure, in_periods, listed, spoken


def obstacle_gist(obstacle: Obstacle) -> str:
    if "closed_at_km" in obstacle.facts:
        return say("The mapped route cannot be kept open")
    if obstacle.units_to_open or obstacle.rule.endswith(".min_width_m"):
        return say("The way is blocked")
    if habitat := obstacle.rule.partition(".habitat_ha.")[2]:
        return say("Too little {habitat}", habitat=spoken(habitat))
    if obstacle.rule.endswith(".via"):
        return say("An area cannot be reached")
    return (
        say("A harvest rule cannot be met")
        if obstacle.rule.startswith("harvest")
        else say("The rules conflict")
    )


def obstacle_text(obstacle: Obstacle) -> str:
    """Its message is in English, so other languages get its facts, and the message among the notes."""
    if current_reader().language == ENGLISH:
        return obstacle.message
    facts, periods = obstacle.facts, obstacle.facts.get("periods")
    gist = f"{obstacle.corridor}: {obstacle_gist(obstacle)}" if obstacle.corridor else obstacle_gist(obstacle)
    sentences = [f"{gist} {in_periods(periods)}." if periods else f"{gist}."]
    if kms := facts.get("closed_at_km"):
        sentences.append(say("It is closed about {km} km from the start.", km=listed([*map(figure, kms)])))
    if pieces := facts.get("pieces"):
        sentences.append(
            say(
                "The map is in {count} pieces, with a gap of {metres} m.",
                count=pieces,
                metres=figure(facts["gap_m"]),
            )
        )
    if count := len(obstacle.units_to_open):
        sentences.append(
            say_count(
                "Opening {count} stand would give a way.", "Opening {count} stands would give a way.", count
            )
        )
    if widest := facts.get("widest_m"):
        sentences.append(say("The widest way is {width} m.", width=figure(widest)))
    if facts.get("attainable_is_exact") is not None and "required_ha" in facts:
        required, attainable = figure(facts["required_ha"]), figure(facts["attainable_ha"])
        sentences.append(
            say(
                "{required} ha are asked, against {attainable} ha within reach.",
                required=required,
                attainable=attainable,
            )
        )
    sentences.append(
        say("The settings concerned: {keys}.", keys=", ".join(facts.get("rules") or [obstacle.rule]))
    )
    return " ".join(sentences)
