"""The criteria that rows can be chosen by, each with what it asks of them."""

LIST_CRITERIA = {
    "energy_distance": "Like the whole list",
    "md": "No candidate far from a chosen one",
    "mindist": "Far apart",
    "imse": "For a model",
}
LIKE_THE_LIST, COVERING, FAR_APART, FOR_A_MODEL = LIST_CRITERIA
