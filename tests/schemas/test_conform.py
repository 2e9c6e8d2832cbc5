import gc

import pytest
from pandera.errors import SchemaError

from stocksigma.schemas import base
from stocksigma.schemas.reading import Files


def test_a_table_is_validated_again_only_if_it_has_changed():
    table = Files.from_rows([{"source": "a", "format": "long", "n_rows": 1}])
    assert Files.conform(table) is table
    table.loc[0, "n_rows"] = -1
    with pytest.raises(SchemaError):
        Files.conform(table)


def test_a_table_that_is_gone_is_forgotten():
    key = id(Files.from_rows([]))
    gc.collect()
    assert key not in base._validated
