"""Headings that reveal a column's role, as people and programs write them."""

import re
from functools import partial

_COUNTED = (
    "run|test|trial|exp|expt|experiment|sample|specimen|case|eval|row|point|obs|observation|std|standard|design|"
    "versuch|lauf|essai|ensayo|experimento|sr|sl|s|serial|random|actual"
)
_NUMBER = "no|nr|num|number|id|idx|index|order|ord|n°|№|#"
_RESULTS = (
    r"responses?|results?|outcome|outputs?|measured|measurement|observed|predicted|yield(?![ _](stress|strength|point))"
    r"|purity|conversion|selectivity|recovery|removal|efficiency|accuracy|loss|score|error|rmse|yld|objective|obj_fn"
    r"|nln_\w+|fit_time|defects?|roughness|mrr|ausbeute|ergebnis|rendement|rendimiento|résultat|resultado"
    r"|产率|收率|结果"
)
# Often measured, but they can be set as well.
_PROPERTIES = (
    r"strength|hardness|viscosity|modulus|elongation|shrinkage|warpage|porosity|wear|gloss|taste|quality|activity"
    r"|lifetime|cost|drag|lift|ra|rz|mean|average|s/n|snr|assay|titer|titre|absorbance|impurity|impurities"
)

_words = partial(re.compile, flags=re.IGNORECASE)
RUN_NUMBER = _words(
    rf"(({_COUNTED})s?[ _.-]*({_NUMBER})|({_COUNTED})(?<!^s)s?|{_NUMBER}|序号|试验号|unnamed: \d+)[.:′]?"
)
# These only settle what the values suggest.
SEQUENCE = _words(r"(.*[\W_])?(seq|sequence|order|iter|iteration|trial|run|reihenfolge|ordre|orden)([\W_].*)?")
BATCH = _words(
    r"(.*[\W_]|[a-z])?((block|blk|batch|lot|charge|day|week|group|plate|round|session|shift|subject|seed|fold|plot|replica)s?|wp"
    rf"|whole ?plots?)([ _.]*({_NUMBER})\.?)?"
)
IDENTIFIER = _words(r"(.*[\W_])?(id|idx|index|key|code|uuid|guid|serial)")
BOOKKEEPING = _words(
    r"cent(er|re) ?(pt|point)|(pt|point|build|space) ?type|(block|blk|rep|replicate|replication|repeat|round)s?"
    r"([ _.]*(no|nr|id|#)\.?)?|blocks?[ _]\d|pattern|status′*|date|datum|timestamp|\w+[ _]date|date[ _/]\w+|interface"
    r"|incl/excl|whole ?plots?|sub ?plots?|(trial_)?state|trial_status|generation_\w+|arm_name|datetime_\w+"
)
RESULT = _words(rf"(.*[\W_])?({_RESULTS})(_fn)?([\W_\d].*)?|y[ _]?\d*|values?(_\d+)?")
PROPERTY = _words(rf"(.*[\W_])?({_PROPERTIES})([\W_\d].*)?")
REMARK = _words(
    r"(.*[\W_])?(comments?|notes?|remarks?|observations|description|bemerkung(en)?|kommentar|remarques?|备注)([\W_].*)?"
    r"|label|name|who|by|\w+ by|initials|operator|analyst|technician|done|ok\??|file(name)?"
)
COUNT = _words(r"(#|no\.? |n[ _]|num).*|(.*[ _])?(count|passes|layers|cycles|steps|stages|coats|turns|trees|epochs)")
TICK = _words(r"(chosen|choose|select(ed)?|keep|kept|tick(ed)?|pick(ed)?|taken|done|measured|tested)\??′*")
TICKED = _words(r"x|y|yes|true|1|[✓✔☑]|ja|oui|done|keep|kept|chosen|new|round \d+")
UNTICKED = _words(r"n|no|false|0|☐|nein|non")
PASS_FAIL = {"pass", "fail", "passed", "failed", "ok", "nok", "good", "bad"}
