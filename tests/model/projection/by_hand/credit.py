"""A rating's spread and default cost. `today` is in days, and the term that is left in months."""


def _rating(study, name):
    return next(rating for rating in study.assets.ratings if rating.name == name)


def spread(study, name, today, months_left):
    return _rating(study, name).spread


def default_cost(study, name, today, months_left):
    return _rating(study, name).default_cost
