# yaml-language-server: $schema=../../../schemas/modification.json
modification: P305_PAR
title: The second stage of P305, which lowers PAR to 1 MWh
status: approved
effective: {settlement_day: 2018-11-01, basis: sourced}
set:
  PAR: {value: 1, cite: P305, basis: sourced}
