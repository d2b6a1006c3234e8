"""Figure 4: what the simulations show."""

from pathlib import Path

import numpy as np

from runs import TESTS, Array, Runs, new_figure


def with_event(runs: Runs, before: dict[str, float], time: float,
               after: dict[str, float]) -> dict[str, Array]:
    events = [{"time": time, "set": after}]
    return runs.simulation({"parameters": before, "simulation": {"duration": 30, "events": events}})


def figure_4(runs: Runs) -> Path:
    stepped = {number: with_event(runs, {**test, "L_g": 1e-4}, 2, {"L_g": test["L_g"]})
               for number, test in TESTS.items()}
    switched = with_event(runs, TESTS[4], 9.9, TESTS[1])
    time = switched["time"]
    early, late = (time > 1.9) & (time < 2.8), time >= 29.8
    figure, ((limit, harmonics), (angle, link)) = new_figure("Figure 4: simulations", 2, 2)

    for number, run in stepped.items():
        colour = f"C{number - 1}"
        limit.plot(time[early], run["i_d_ref"][early], colour, linewidth=2.5 if number == 1 else 1,
                   label=f"test {number}")
        limit.plot(time[early], run["i_d_demand"][early], colour + ":", linewidth=0.8)
        harmonics.bar(run["harmonic"] + 0.2 * (number - 2.5),
                      np.hypot(run["i_d_ref_re"], run["i_d_ref_im"]), 0.2, color=colour, log=True,
                      label=f"test {number}, {run['f_s']:.4f} Hz")
    limit.set(title="(a) L_g steps from 0.1 mH at 2 s; dotted: before the limit",
              xlabel="time (s)", ylabel="i_d_ref (A)")
    harmonics.set(title="(b) Harmonics at 30 s", xlabel="multiple of f_s", ylabel="|i_d_ref| (A)",
                  xticks=switched["harmonic"])

    first = stepped[1]
    angle.plot(time[late], first["u_ga"][late], "C7", linewidth=0.8)
    angle.set(title="(c) Test 1", xlabel="time (s)", ylabel="u_ga (V), grey")
    theta = angle.twinx()
    theta.plot(time[late], first["theta"][late], "C0")
    theta.set(ylabel="theta (rad), blue")

    link.plot(time[late], first["u_dc"][late], label="test 1, from 0.1 mH")
    link.plot(time[late], switched["u_dc"][late], label="test 4, switched to test 1 at 9.9 s")
    link.set(title="(d) One orbit, two phases", xlabel="time (s)", ylabel="u_dc (V)")
    for axes in (angle, link):
        axes.set_xticks([29.8, 29.9, 30])
    return runs.save(figure, "figure-4")
