"""Values computed for this project by a separate program. None is printed in Muraro (2019)."""

import dataclasses

from pytest import mark

from consolidation import fluid_compressibility, peat
from consolidation.units import Pa, atmosphere
from tests.support import approx

A, B, HYPO = peat.RECONSTITUTED, peat.NATURAL, peat.RECONSTITUTED_HYPOPLASTIC
TABLE_6_3 = peat.FibreReinforced(
    peat.ElastoPlastic(2.0, 0.3, 0.1, Mf=1.5, Mg=1.8, chi_f=2, chi_g=2, D0=7.5, D1=8.5), 50, 0.7
)
SAMPLE_1N = {"p0": 21, "pc0": 23.1, "e0": 7.44}


def to_places(expected, places):
    return approx(expected, abs=0.5 * 10.0**-places)


def test_natural_strains_of_a_shrunken_specimen():
    strains = peat.natural_strains(0.8, 0.9, initial_height=1, initial_volume=1)
    assert (strains.volumetric_strain, strains.shear_strain) == to_places((0.10536, 0.18802), 5)


def test_a_standard_specimen_at_30_degrees_is_free_over_0134_of_its_height():
    assert peat.unrestrained_share(2, 1, 30) == to_places(0.134, 3)


def test_ignition_loss_of_08625_is_an_organic_content_of_0857():
    assert peat.organic_content(0.8625) == to_places(0.857, 3)


def test_end_restraint_lowers_the_central_pressure_by_2555_Pa():
    drop = peat.end_restraint_pressure(2.5e-8, height=0.05, area=1.2e-3, permeability=1e-9)
    assert drop / Pa == to_places(-2555, 0)


def test_dissolving_carbon_dioxide_lowers_B_from_08264_to_01786():
    assert peat.CO2.solubility(13) == to_places(1.100, 3)
    slow = peat.CO2.fluid_compressibility(0.95, 150, temperature=13, water_compressibility=0)
    fast = fluid_compressibility(0.95, 150, water_compressibility=0)
    assert peat.skempton_B(700, 0.9, [slow, fast]) == to_places([0.1786, 0.8264], 4)


def test_unloading_from_232_to_49_kPa_could_free_134_volumes_of_gas():
    volume = peat.CO2.exsolved_volume(
        49 + atmosphere, bubble_pressure=232 + atmosphere, temperature=13
    )
    assert volume == to_places(1.34, 2)


def test_chi_g_and_the_cam_clay_K0_line_to_four_places():
    assert peat.jaky_chi_g(2.0, 0.3, 1.75) == to_places(0.9756, 4)
    path = peat.ElastoPlastic.cam_clay(2.0, 0.3, 0.2, 1.75).oedometer(1.5, p0=10, pc0=10, e0=10)
    assert path.stress_ratio == to_places(0.8439, 4)


def test_reconstituted_peat_undrained():
    path = A.undrained(0.1, p0=34, pc0=34, e0=6.87)
    assert (path.p, path.q, path.pc) == to_places((16.883, 29.727, 45.548), 3)


def test_reconstituted_peat_in_the_oedometer():
    path = A.oedometer(0.3, p0=10, pc0=10, e0=10)
    K0 = path.radial_stress / path.axial_stress
    assert (path.p, path.q, K0) == to_places((30.526, 36.012, 0.340), 3)


def test_reconstituted_peat_drained():
    path = A.drained(0.2, p0=14, pc0=36.4, e0=7.99)
    assert (path.p, path.q) == to_places((29.660, 46.980), 3)
    assert path.void_ratio == to_places(6.9502, 4)


def test_a_compression_line_through_104_at_1_kPa_would_give_33_at_34_kPa():
    assert A.isotropic(34, p0=1, pc0=1, e0=10.4).void_ratio == to_places(3.3, 1)


def test_natural_peat_undrained():
    path = B.undrained([0.2, 0.3], **SAMPLE_1N)
    assert (path.p[0], path.q[0]) == to_places((15.602, 37.713), 3)
    assert path.q[1] == to_places(40, 0)


def test_fibre_model_undrained():
    path = TABLE_6_3.undrained(0.1, **SAMPLE_1N)
    assert (path.p, path.q) == to_places((28.72, 79.45), 2)


def test_the_published_fibre_set_gives_a_strength_and_suction_unlike_its_source():
    path = TABLE_6_3.undrained(0.3, **SAMPLE_1N)
    assert (path.q, path.pore_pressure) == to_places((437, -42), 0)
    assert path.stress_ratio == to_places(2.1, 1)


def test_hypoplastic_undrained_and_its_variant():
    assert HYPO.void_ratio(33) == to_places(7.1328, 4)
    path = dataclasses.replace(HYPO, zeta_w=[0, 1]).undrained(0.1, p0=33, e0=HYPO.void_ratio(33))
    assert path.p == to_places([14.306, 14.977], 3)
    assert path.q == to_places([36.989, 38.426], 3)


@mark.filterwarnings("ignore:.* was calibrated ")
def test_hypoplastic_K0_is_035():
    path = HYPO.oedometer(1, p0=33, e0=7.1328)
    assert path.radial_stress / path.axial_stress == to_places(0.35, 2)
