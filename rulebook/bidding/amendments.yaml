# yaml-language-server: $schema=../../schemas/provision.json
parameters:
  RESPONSE_DAYS:
    title: The least time for responses, six weeks, in days
    type: integer
    min: 0
    values:
      - {value: 42, cite: SEM-17-049 paragraph 49c, basis: sourced}

table: code_amendments
caveat: ""   # these judge the regulators' procedure, not a bid
rules:
  call_days:
    title: Days allowed for evidence
    type: integer
    formula: days_between(call_opened, call_closed) if applies(call_opened) else not_applicable
    cite: SEM-17-049 paragraph 49c
    basis: sourced

  consultation_days:
    title: Days allowed for the consultation
    type: integer
    formula: days_between(consultation_opened, consultation_closed)
    cite: SEM-17-049 paragraph 49c
    basis: sourced

checks:
  evidence_comes_first:
    title: A call for evidence has closed before the consultation opens
    require: trivial_or_urgent or (applies(call_opened) and call_closed <= consultation_opened)
    message: The consultation on {amendment} opened on {consultation_opened} with no call for evidence closed before it.
    cite: SEM-17-049 paragraph 49a to 49b
    basis: sourced

  time_for_evidence:
    title: The call for evidence allows six weeks
    require: trivial_or_urgent or call_days >= RESPONSE_DAYS
    message: The call for evidence on {amendment} allowed {call_days} days, which is under six weeks.
    cite: SEM-17-049 paragraph 49c
    basis: sourced

  time_for_responses:
    title: The consultation allows six weeks
    require: trivial_or_urgent or consultation_days >= RESPONSE_DAYS
    message: The consultation on {amendment} allowed {consultation_days} days, which is under six weeks.
    cite: SEM-17-049 paragraph 49c
    basis: sourced
