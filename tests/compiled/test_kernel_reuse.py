"""Machine code that one study compiled must not misread the tables of the next."""

import numpy as np
from helpers import BIRTH_DEATH

import agents_fear as af
from agents_fear.compiled.jit import compiled, itself


def second_in_first_row(table):
    return table[0, 1]


def test_an_array_in_another_order_gets_its_own_code():
    study = af.mesa_model(BIRTH_DEATH, size=0.01).region.local
    by_rows = np.array([[1.0, 2.0], [3.0, 4.0]])
    for table in (by_rows, np.asfortranarray(by_rows)):
        assert compiled(itself, (second_in_first_row,), (table,), study)((table,)) == 2
