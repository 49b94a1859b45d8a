"""The words by which labs name the parts of an experiment."""

import re

DESIGN_WORDS = {
    "group": r"controls?|ctrls?|ctl|con|hc|healthy|patients?|pat|stroke|amputees?|young(?:er)?|old(?:er)?|elderly"
    r"|children|adults?|(?:fe)?males?|(?:wo)?men|athletes?|experts?|novices?|(?:un)?trained|sedentary"
    r"|cases?|(?:a)?symptomatic|pd|cp|aclr?|c?lbp",
    "session": r"(?:pre|post|mid)(?:test|op|training)?\d?|before|after|baseline|follow.?up\d?|fu\d?|(?:re)?test"
    r"|retention|(?:week|day|visit|month)\d+|\d+(?:weeks?|wks?|months?)",
    "side": r"left|right|l|r|lt|rt|(?:un|non)?(?:affected|paretic|injured|dominant|involved|operated)"
    r"|(?:ipsi|contra)(?:lateral)?",
}
# One person may well have all of these, so they make no groups by themselves.
TREATMENTS = r"intervention|treat(ment|ed)|training|exp(erimental)?|placebo|sham"
HAND_SHAPES = r"fist|pinch|thumbs?|scissors"
CLASSES = (
    rf"{HAND_SHAPES}|rest|relax|neutral|idle|open|closed?|grasp|grip|point|spread|wave|index|flexion"
    r"|extension|pronation|supination|deviation|rock|paper|gesture|motion|class"
)
TASKS = r"walk(ing)?|run(ning)?|gait|squats?|stairs|cycling"
MVC = "mvi?c"
# Beside MVC, these leave it one: a movement, a part of the body, or a count.
OF_AN_MVC = (
    r"\w*(flex(ion)?|duction|rotation|version)|ext(ension)?|a[bd]d|rot|pro(nation)?|sup(ination)?|dorsi|plantar|[dp]f"
    r"|(hand)?grip|pinch|fist|elevation|shrug|push|pull|(in|ex)ternal|upper|middle|lower|ant(erior)?|posterior"
    r"|med(ial(is)?)?|lat(eral(is)?)?|femoris|major|maximus|medius|longus|neck|shoulder|arm|elbow|wrist|hand|finger"
    r"|trunk|back|hip|leg|knee|ankle|calf|quads?|hams?|tib|delt|trap|pec|glut|ch(annel)?"
    r"|iso(metric)?|max(imal|imum)?|ref(erence)?|raw|test|trial|rep(etition)?|take|attempt|[a-ct]|"
)
# Numbered, these may be trials, sessions or tasks.
COUNTED = r"test|block|phase|sheet|tabelle|feuil|hoja"
AMOUNTS = r"speed|load|weight|level|angle|incline|force|height|cadence|intensity|cond(ition)?|task|pos(ition)?"
# A word, or a number with its sign and decimals. A share and a word after non- stay in one piece.
WORD = re.compile(r"(?:non|un)[ _-][^\W_]+|follow[ _-]up|(?:(?<=[_ ])[+-](?=\d))?(?:\d+[.%])?[^\W_]+", re.IGNORECASE)


def is_word(kind: str, word: str) -> bool:
    return bool(re.fullmatch(kind, re.sub("[ _-]", "", word), re.IGNORECASE))


def has_word(kind: str, text: str) -> bool:
    return any(is_word(kind, word) for word in WORD.findall(text))


def design_words(path: str) -> dict[str, str]:
    """The first word of the path that looks like a group, a session or a side."""
    words = [word.casefold() for word in reversed(WORD.findall(path))]
    return {role: word for role, kind in DESIGN_WORDS.items() for word in words if is_word(kind, word)}
