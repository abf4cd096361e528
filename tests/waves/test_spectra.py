"""The templates, the sound-shell model, the redshift and the noise."""

import json
import math

import numpy as np
import pytest

import hpcwall
from hpcwall.base.errors import InputError
from hpcwall.waves import templates
from hpcwall.waves.detectors import H_100, THRESHOLD, lisa
from hpcwall.waves.flow import steady_flow
from hpcwall.waves.settings import WavesSettings
from hpcwall.waves.signal import make_signal, outside_fits
from hpcwall.waves.sound_shell import SoundShell
from hpcwall.waves.universe import Universe
from tests.hydro.test_bag import Bag
from tests.support import DATA
from tests.waves.toys import bag_universe

PTTOOLS = json.loads((DATA / "pttools.json").read_text())


def radiation(g, gev=1.0):
    a = g * np.pi**2 / 30
    return Universe(Bag(a, 0.0), Bag(a, 0.0), 0.0, 2.435e18 / gev, gev)


def test_the_check_from_bsmpt():
    """In its conventions: Ω without h², and 1 − 1/√(1 + 2Hτ) for the duration."""
    alpha, f_1, f_2 = 0.0056735, 7.44195e-3, 4.66141e-2
    reheated = radiation(105.7).reheat(120.767)
    HR, K = 0.2 * reheated.horizon_frequency / f_1, 0.6 * 0.0084808 * alpha / (1 + alpha)
    duration = 1 - (1 + 2 * templates.lifetime(HR, K)) ** -0.5

    def spectrum(f):
        shape = templates.sound_waves(f / reheated.horizon_frequency, HR, K, 2.5 * f_1 / f_2, duration)
        return reheated.dilution * shape

    found = HR, spectrum(f_2) / 0.674**2, lisa().snr(spectrum, years=3)
    assert found == pytest.approx((5.405e-4, 9.4817e-20, 9.682e-8), rel=0.01, abs=0)


def test_the_redshift_from_the_conservation_of_entropy():
    T, g, T_today, g_today, hertz = 0.05, 10.75, 2.3487e-13, 3.91, 1 / 6.58212e-25  # GeV
    reheated = radiation(g, gev=1e-3).reheat(1e3 * T)
    H, shrunk = math.sqrt(g * np.pi**2 / 90) * T**2 / 2.435e18, (g_today / g) ** (1 / 3) * T_today / T
    assert reheated.horizon_frequency == pytest.approx(H * shrunk * hertz, rel=0.01)
    assert reheated.dilution == pytest.approx(shrunk**4 * (H * hertz / H_100) ** 2, rel=0.015)


def test_reheating_keeps_the_energy():
    reheated = bag_universe(1e6).reheat(1.0)
    assert pytest.approx((1.03 * (1 + 1e6)) ** 0.25) == reheated.T


@pytest.mark.parametrize(
    ("source", "slopes", "place", "height"),
    [
        (lambda f: templates.turbulence(f, 0.01, 0.02), (3, -8 / 3), 220, 4.37e-3 * 2e-4**2),
        (lambda f: templates.colliding_walls(f, 100, 0.5), (2.4, -2.4), 11, 0.05 * 0.005**2),
    ],
)
def test_the_other_templates(source, slopes, place, height):
    assert [math.log10(source(10 * f) / source(f)) for f in (1e-6, 1e8)] == pytest.approx(slopes, rel=1e-4)
    assert source(place) == pytest.approx(height, rel=1e-9, abs=0)


@pytest.mark.parametrize("wall", PTTOOLS["walls"], ids=lambda wall: f"{wall['v_w']}-{wall['alpha']}")
def test_the_sound_shell_model_against_pttools(wall):
    universe, kR = bag_universe(wall["alpha"]), np.array(PTTOOLS["kR"])
    ours = SoundShell(universe, steady_flow(universe, 1.0, wall["v_w"]))(kR)
    # Further up, the jumps of the profile demand k⁻³, and PTtools falls below that.
    assert ours[kR < 170] == pytest.approx(np.array(wall["pow_gw"])[kR < 170], rel=0.05, abs=0)
    if wall["v_w"] not in (0.68, 0.7):  # a hybrid's thin shell reaches that law later
        assert ours[-1] * kR[-1] ** 3 == pytest.approx(ours[-5] * kR[-5] ** 3, rel=0.04)


def signal_of(v_w, alpha=0.03, beta_over_H=1000, wall_energy=0.0, **options):
    universe, settings = bag_universe(alpha), WavesSettings(**options)
    flow = steady_flow(universe, 1.0, v_w)
    separation = templates.SPACING * v_w / (beta_over_H * universe.hubble(1.0))
    signal = make_signal(universe, flow, alpha, separation, wall_energy, settings)
    return signal, outside_fits(signal, flow, alpha, settings)


@pytest.mark.parametrize("v_w", [0.4, 0.8])
def test_the_templates_get_their_own_length_and_the_two_models_roughly_agree(v_w):
    (template, _), (shell, _) = signal_of(v_w), signal_of(v_w, sound="sound-shell")
    assert pytest.approx(2.929 * max(v_w, 3**-0.5) / 1000, rel=1e-3) == template.HR
    assert np.abs(np.log(np.divide(template.peak(), shell.peak()))).max() < math.log(4)
    f = template.frequencies()
    assert template.peak()[1] == pytest.approx(template(np.geomspace(f[0], f[-1], 10**4)).max(), 1e-4, 0)


@pytest.mark.parametrize(
    ("arguments", "warned"),
    [
        ({"v_w": 0.5}, []),
        ({"v_w": 0.2}, ["v_w"]),
        ({"v_w": 0.95, "alpha": 0.3}, ["v_w", "α"]),
        ({"v_w": 0.95, "sound": "sound-shell"}, []),
        ({"v_w": 0.95, "alpha": 0.3, "sound": "sound-shell"}, ["α"]),
        ({"v_w": 1.0, "alpha": 1e6, "sound": "sound-shell"}, ["α", "v_w", "α"]),
        ({"v_w": 0.5, "beta_over_H": 3}, ["H"]),
    ],
)
def test_a_result_outside_a_fit_is_warned_of(arguments, warned):
    assert [warning.split()[0] for warning in signal_of(**arguments)[1]] == warned


@pytest.mark.parametrize("quantity", ["omega", "psd", "asd", "strain"])
def test_a_noise_curve_from_a_file(tmp_path, quantity):
    f, omega = lisa().frequency[::-10], lisa().omega[::-10]
    S_h = omega * 3 * H_100**2 / (4 * np.pi**2 * f**3)
    column = {"omega": omega, "psd": S_h, "asd": S_h**0.5, "strain": (f * S_h) ** 0.5}[quantity]
    np.savetxt(tmp_path / "own.csv", np.c_[f, column], delimiter=",", header="f, noise")
    own = WavesSettings(noise=tmp_path / "own.csv", noise_quantity=quantity).detector
    assert own.name.startswith("own.csv")
    assert own.snr(np.sqrt, 12) == pytest.approx(2 * lisa().snr(np.sqrt, 3), rel=5e-3)


CURVE = "0.00001 4.5e-9\n0.003 2.5e-12\n1 0.00125\n"
SAVED = {
    "plain": CURVE,
    "comments": "# high frequency\n" + CURVE.replace("\n", " # Hz, noise\n"),
    "mixed delimiters": CURVE.replace(" ", ", ", 1),
    "aligned by tabs": CURVE.replace(" ", "\t\t", 1).replace(" ", "\t"),
    "header": "LISA, 4 years\n\nf [Hz] h^2 Omega\n" + CURVE,
    "semicolons": "f;noise\n" + CURVE.replace(" ", ";").replace(".", ","),
    "decimal commas": CURVE.replace(".", ","),
    "fortran": CURVE.replace("0.00001", "1.0D-05"),
    "utf-16": CURVE.replace(" ", "\t").encode("utf-16"),
    "mathematica": "{{1.*^-5, 4.5*^-9}, {0.003, 2.5*^-12},\n {1, 0.00125}}",
    "pandas": "         f    noise\n" + "".join(f"{i}  {x}\n" for i, x in enumerate(CURVE.splitlines())),
    "pandas' csv": ",f,noise\n0,1e-5,4.5e-9\n1,0.003,2.5e-12\n2,1,0.00125\n",
    "pandas, filtered": "         f    noise\n"
    + "".join(f"{i}  {x}\n" for i, x in enumerate(CURVE.splitlines(), 4)),
    "a title": "# PTA sensitivity, frequency in Hz\n" + CURVE,
    "with and without h²": "f Omega h2Omega\n" + CURVE.replace(" ", " 7 "),
    "remarks": "f,noise,remark\n1e-5,4.5e-9,\n0.003,2.5e-12,the best\n1,0.00125,\n",
    "by heading": "ASD,Omega,Frequency (Hz)\n7,4.5e-9,1e-5\n1,2.5e-12,0.003\n7,0.00125,1\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_noise(tmp_path, way):
    (tmp_path / "own.txt").write_bytes(SAVED[way] if way == "utf-16" else SAVED[way].encode())
    own = WavesSettings(noise=tmp_path / "own.txt", noise_quantity="omega").detector
    at = [0, *np.flatnonzero(own.frequency == 0.003), -1]
    assert own.frequency[at].tolist() == [1e-5, 0.003, 1]
    assert own.omega[at] == pytest.approx([4.5e-9, 2.5e-12, 0.00125], rel=1e-12, abs=0)
    assert not own.warnings


def test_the_column_of_the_noise_can_be_chosen(tmp_path):
    (tmp_path / "own.txt").write_text("1 2 3\n4 5 6")
    keys = {"noise": tmp_path / "own.txt", "noise_quantity": "omega"}
    own = WavesSettings(**keys, noise_column=3).detector
    assert (own.omega[[0, -1]], own.warnings) == (pytest.approx([3, 6]), ())
    for column in 1, 4:
        with pytest.raises(InputError, match="only in column 2, 3"):
            WavesSettings(**keys, noise_column=column)


def test_a_doubtful_column_of_noise_is_named(tmp_path):
    (tmp_path / "own.txt").write_text("1 2 3\n4 5 6")
    own = WavesSettings(noise=tmp_path / "own.txt", noise_quantity="omega").detector
    assert own.omega[[0, -1]] == pytest.approx([2, 5])
    assert own.name == "own.txt (column 2 against column 1 read as h²Ω)"
    assert "has 3 columns, and column 2 is read as the noise" in own.warnings[0]
    (tmp_path / "own.txt").write_text("f sqrt(S_h)\n1 2\n4 5")
    options = {"v_w": 0.5, "noise": tmp_path / "own.txt", "noise_quantity": "psd"}
    found = hpcwall.waves(hpcwall.Singlet(80, 0.76, 1), waves=options)
    assert 'looks like "asd", but is read as "psd"' in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "No such file"),
        ("", "two columns"),
        ("1\n4", "two columns"),
        ("1 2\n3 4 5", "line 1: 2 values, but line 2 has 3"),
        ("1 x\n2 3\n4 5", "line 1, column 2: 'x' is not"),
        ("1\n2 3\n4 5", "line 1: 1 values"),
        ("f,noise\nn/a,2\n2,3\n4,5", "line 2, column 1: 'n/a' is not"),
        ("f [mHz];noise\n1;2\n3;4", "give frequencies in Hz"),
        ("1,000\t2\n2,000\t3", "decimals or thousands"),
        ("   f  noise\n0  1  2\n..  ...  ...\n99  3  4", "cut short"),
        ("1 2 3 4 5 6\n1 2 3 4 5 6", "as two columns"),
        ("1 2\n3 0", "positive"),
        ("1 2\n3 nan", "not a number"),
        ("1 2\n3 1e999", "finite"),
        ("1 2\n1 3", "given twice"),
    ],
)
def test_a_bad_noise_file_is_refused(tmp_path, text, cause):
    if text is not None:
        (tmp_path / "own.txt").write_text(text)
    with pytest.raises(InputError, match=f"waves.noise: .*own.txt.*{cause}"):
        WavesSettings(noise=tmp_path / "own.txt", noise_quantity="omega")


def test_a_flat_spectrum_of_the_threshold_touches_the_sensitivity_curve():
    least = lisa().sensitivity(years=4).min()
    assert lisa().snr(lambda f: least + 0 * f, years=4) == pytest.approx(THRESHOLD)
