"""What the action of an event means: "Termination - failed probation" is an exit."""

import re

from petersim.text import spaced

# In the order in which they count on one day.
HIRE, OPENING, OTHER, UNREAD, MOVE, CORRECTION, EXIT = range(7)
GIVEN = {"hire": HIRE, "exit": EXIT, "other": OTHER}
UNDONE = r"rescind|revers|cancel|undo|withdrawn|retract|\bvoid"
AWAY = r"absence|probation|\bplan\b|^return|(of|from|on|to) leave|\w leave$|leave (start|end|w)"
LEAVING = (
    r"terminat|resign|retire|separat|dismiss|redundan|lay ?off|laid off|deceased|death"
    r"|\bquit|\bfired|discharg|depart(ure|ed)|offboard|end of (employment|contract)|contract end"
    r"|^(ter|term|termed|ret|twp|twb|rwp|rif|left|leaver|leaving|exit|exited|attrition)\b"
    r"|austritt|kündigung|^sortie|d[eé]mission|licenciement|^d[eé]part$|^baja$"
)
# The first that is found in an action's words decides.
WORDS = (
    (HIRE, r"^re(call|turn).*lay ?off"),
    (OTHER, AWAY),
    (HIRE, r"\b(re)?(hir(e|ed|ing)|join(s|ed|er|ing)?|employ|employed)\b|^(new ?)?(hire|starter)"
           r"|^(hir|reh|start|entry|recruit\w*|appointment|accession|onboard\w*|reinstate\w*)$"
           r"|eintritt|einstellung|embauche|^entr[eé]e|^alta$|start of employment"),
    (EXIT, LEAVING),
    (OPENING, r"conver|migrat|initial|opening|^cnv$|go live"),
    (CORRECTION, r"correct"),
    (MOVE, r"promot|demot|regrad|reclass|(up|down)grade|advance|^(pro|dem)$|beförder"
           r"|(level|grade) change"),
    (OTHER, r"transfer|pay|salary|compens|merit|raise|bonus|change|chg|update|review|lateral|move"
            r"|reorg|assign|second|suspen|furlough|sabbatical|matern|parental|adjust|increase"
            r"|^(xfr|dta|loa|rfl|pla|pos|jrc|sus)$|versetzung|gehalt|mutation"),
)  # fmt: skip
REASON = re.compile(r"\s-|-\s|[\u2013\u2014:;,(/>|]|\b(during|due|for|after|while|to|on)\b", re.I)
# After these, the rest is a reason. "Left for maternity leave" shows why not after every word.
DECISIVE = re.compile(
    r"terminat|resign|retire|separat|dismiss|discharg|redundan|hir(e|ing)|starter|joiner|^term$"
)
# The words for an exit also end other things, and explain other people's moves.
NO_EXIT = re.compile(
    r"^return(?!.*lay ?off)|^retirement plan\b|^terminat\w* (of )?(leave|absence)"
    r"|^(enrol|change|update|join).*\bplan$"
)
PERHAPS_NO_EXIT = re.compile(
    rf"{AWAY}|^(promot|demot|transfer|redeploy|reassign)(?!\w* terminat\w*$)"
    r"|terminat\w* (of )?(secondment|allowance|benefit)|(secondment|allowance|benefits?) terminat"
)


def kind_of(action: str) -> int:
    """UNREAD if it could be read two ways: the records around it then decide, or the user."""
    words = spaced(action)
    if re.search(UNDONE, words):
        return UNREAD
    if NO_EXIT.search(words):
        return OTHER
    head = spaced(REASON.split(action, maxsplit=1)[0])
    if DECISIVE.search(head) and _first_found(head) in (HIRE, EXIT) and "plan" not in words.split():
        words = head
    kind = _first_found(words)
    may_be_exit = re.search(f"{LEAVING}|fail|unsuccess" if "probation" in words else LEAVING, words)
    return UNREAD if kind != HIRE and may_be_exit and PERHAPS_NO_EXIT.search(words) else kind


def _first_found(words: str) -> int:
    found = (kind for kind, pattern in WORDS if re.search(pattern, words))
    return next(found, UNREAD if words else OTHER)
