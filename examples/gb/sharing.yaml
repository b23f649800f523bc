# yaml-language-server: $schema=../../schemas/provision.json
# Four steps take so many MWh from one end of a side, and equal prices share in proportion to
# their volumes. Each of these terms is given the names of the columns that the step works on.
definitions:
  on_this_side:
    title: The other action is in this one's period, and on its side
    arguments: [other]
    formula: other.date == date and other.period == period and other.side == side
    cite: BSC Annex T-1
    basis: sourced

  tied:
    title: The MWh of the actions on this side that rank equally with this one
    arguments: [quantity, order]
    formula: sum(abs(a[quantity]) for a in actions if on_this_side(a) and a[order] == order)
    cite: BSC Annex T-1
    basis: sourced

  share:
    title: This action's part of the MWh that are left for it and those that rank equally
    arguments: [left, quantity, order]
    formula: >-
      0 if quantity == 0 or left <= 0
      else quantity * min(left, tied(quantity, order)) / tied(quantity, order)
    cite: BSC Annex T-1
    basis: sourced

  cheapest:
    title: This action's part of the cheapest so many MWh of its side
    arguments: [amount, quantity, order]
    formula: >-
      share(amount - sum(abs(a[quantity]) for a in actions if on_this_side(a) and a[order] < order, empty=0),
      quantity, order)
    cite: BSC Annex T-1
    basis: sourced

  dearest:
    title: This action's part of the dearest so many MWh of its side
    arguments: [amount, quantity, order]
    formula: >-
      share(amount - sum(abs(a[quantity]) for a in actions if on_this_side(a) and a[order] > order, empty=0),
      quantity, order)
    cite: BSC Annex T-1
    basis: sourced

  cost_of:
    title: A price from the system's side, for which a higher offer or a lower bid is dearer
    arguments: [quoted]
    formula: quoted if side == "offer" else -quoted
    cite: BSC Annex T-1
    basis: sourced
