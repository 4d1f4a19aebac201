import dataclasses
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import consolidation as cs
from tests.promises import pin, samples

TABLE = cs.Table({"label": ["<b>", "$x$"], "stress": [1.5, np.nan]}, {"stress": "kPa"})


def test_a_table_goes_straight_into_pandas():
    frame = pd.DataFrame(TABLE)
    assert list(frame) == ["label", "stress"] and len(frame) == TABLE.rows == 2


def test_a_table_pickles_and_is_read_only():
    copy = pickle.loads(pickle.dumps(TABLE))
    assert copy == TABLE and copy.units["stress"] == "kPa"
    with pytest.raises(TypeError, match="read-only"):
        copy["more"] = [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        copy.stress[0] = 0


def test_text_in_a_notebook_table_stays_text():
    assert "<td>&lt;b&gt;</td>" in TABLE._repr_html_()


def test_objects_with_arrays_compare_hash_and_pickle():
    layer = cs.Layer(cs.Soil.from_cv([1e-7, 2e-7], 100), 2)
    copy = pickle.loads(pickle.dumps(layer))
    assert copy == layer and hash(copy) == hash(layer)
    assert layer != cs.Layer(cs.Soil.from_cv([1e-7, 3e-7], 100), 2)
    assert "cv=[1e-07, 2e-07]" in repr(layer)


@pytest.fixture(scope="module")
def records():
    with warnings.catch_warnings(action="ignore", category=cs.FitWarning):
        return [item for item in samples.objects() if dataclasses.is_dataclass(item)]


def writable(value, path):
    """The paths of whatever can be changed in place within `value`."""
    if dataclasses.is_dataclass(value):
        for name in {f.name for f in dataclasses.fields(value)} & set(pin.attributes(value)):
            yield from writable(getattr(value, name), f"{path}.{name}")
    elif isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from writable(item, f"{path}[]")
    if type(value) in (dict, list, set) or (type(value) is np.ndarray and value.flags.writeable):
        yield path


@pytest.mark.slow
def test_nothing_in_a_result_can_be_changed_in_place_even_after_pickling(records):
    for item in records + pickle.loads(pickle.dumps(records)):
        assert not list(writable(item, type(item).__name__))
    construction = next(item for item in records if isinstance(item, cs.cv.Construction))
    with pytest.raises(TypeError, match="read-only"):
        construction.lines.clear()


def test_a_result_does_not_follow_or_lock_the_array_that_it_was_given():
    given = np.ones(3)
    peak = cs.strip.Peak(given, given, given)
    given[0] = 2
    assert peak.t[0] == 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
def test_the_tools_of_dataclasses_work_on_every_object(records):
    for item in records:
        assert list(dataclasses.asdict(item)) == [f.name for f in dataclasses.fields(item)]
        assert dataclasses.replace(item) == item, type(item)
    test = next(item for item in records if isinstance(item, cs.incremental.Reduction))
    assert dataclasses.asdict(test)["table"] == test.table


def test_a_table_keeps_masked_values_missing():
    masked = np.ma.masked_equal([1.0, -9999, 3], -9999)
    labels = np.ma.array(["a", "b", "c"], mask=masked.mask)
    table = cs.Table({"x": masked, "listed": list(masked), "n": masked.astype(int), "s": labels})
    np.testing.assert_array_equal([table.x, table.listed], [[1, np.nan, 3]] * 2)
    assert (list(table.n), list(table.s)) == ([1, None, 3], ["a", None, "c"])
