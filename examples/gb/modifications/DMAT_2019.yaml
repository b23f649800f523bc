# yaml-language-server: $schema=../../../schemas/modification.json
modification: DMAT_2019
title: Lower the de minimis threshold to 0.1 MWh
status: approved
note: The name is this rulebook's own, as the decision's reference is not known.
effective: {settlement_day: 2019-04-01, basis: sourced}
set:
  DMAT: {value: 0.1, basis: sourced}
