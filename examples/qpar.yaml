# yaml-language-server: $schema=../schemas/scenario.json
format: 1
title: QPAR, with offers as they are and a fifth dearer
data: [market]
adjust:
  offers: {column: pairs.price, multiply: 1, where: {direction: inc}}
grid:
  adjust:
    offers: [1, 1.2]
  set:
    QPAR: [1, 2.5, 5, 10, 20]
