"""FSS and QDIFFCSS in OpenFisca, ZEN and DuckDB, each in its own usual way."""

import duckdb
import numpy as np
import zen
from openfisca_core.entities import build_entity
from openfisca_core.periods import DateUnit
from openfisca_core.simulation_builder import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable

INPUTS = ("qAA", "QEX", "QD", "PCQCOB", "PIMB")
DAY = "2024-01-18"


def openfisca():
    """Returns a function from arrays to FSS and QDIFFCSS. It sets up a simulation each time."""
    entity = build_entity("unit_period", "unit_periods", "Unit period", is_person=True)
    system = TaxBenefitSystem([entity])

    def flag(row, day):
        return np.where(row("PCQCOB", day) <= row("PIMB", day), 0, 1)

    def quantity(row, day):
        spare = row("qAA", day) * 0.5 - np.maximum(row("QEX", day), row("QD", day))
        return np.maximum(spare, 0) * (1 - row("FSS", day))

    formulas = dict.fromkeys(INPUTS) | {"FSS": flag, "QDIFFCSS": quantity}
    for name, formula in formulas.items():
        facts = {
            "value_type": int if name == "FSS" else float,
            "entity": entity,
            "definition_period": DateUnit.DAY,
        }
        system.add_variable(
            type(name, (Variable,), facts | ({"formula": formula} if formula else {}))
        )

    def compute(arrays):
        builder = SimulationBuilder()
        builder.create_entities(system)
        builder.declare_person_entity("unit_period", range(len(arrays["QD"])))
        simulation = builder.build(system)
        for name in INPUTS:
            simulation.set_input(name, DAY, arrays[name])
        return simulation.calculate("FSS", DAY), simulation.calculate("QDIFFCSS", DAY)

    return compute


def zen_engine():
    """Returns a function from rows to results. A compiled expression is ZEN's fastest form."""
    flag = "(PCQCOB <= PIMB ? 0 : 1)"
    quantity = f"max([qAA * 0.5 - max([QEX, QD]), 0]) * (1 - {flag})"
    expression = zen.compile_expression(f"{{FSS: {flag}, QDIFFCSS: {quantity}}}")
    return lambda rows: [expression.evaluate(row) for row in rows]


def duckdb_query(frames):
    """Returns a function that joins the tables and gives FSS and QDIFFCSS, in exact decimals.

    DuckDB is at its best on tables of its own, so they are loaded beforehand, and its result stays
    in Arrow.
    """
    connection = duckdb.connect()
    for name, frame in frames.items():
        connection.from_arrow(frame.to_arrow()).to_table(name)
    query = """
        select unit, period, (PCQCOB > PIMB)::tinyint as FSS,
            greatest(qAA * 0.5 - greatest(QEX, QD), 0) * (1 - FSS) as QDIFFCSS
        from unit_periods left join settlement_periods using (period)
    """
    return lambda: connection.sql(query).to_arrow_table()
