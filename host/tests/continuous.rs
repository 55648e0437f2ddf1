//! Continuous state against closed forms, and what is said when it cannot be integrated.

mod common;

use common::*;
use serde_json::{Value, json};

#[track_caller]
fn assert_follows(values: &[f64], exact: impl Fn(usize) -> f64, tolerance: f64) {
    assert!(!values.is_empty());
    for (place, value) in values.iter().enumerate() {
        assert!((value - exact(place)).abs() <= tolerance, "value {place} is {value}, not {}", exact(place));
    }
}

fn crossings(sandbox: &Sandbox, file: &str, flags: &[&str]) -> Vec<f64> {
    sandbox.trace(file, flags).iter().filter(|line| line.event == "crossing").map(|line| line.time).collect()
}

fn equation(law: &str, k: f64, x: f64, until: f64) -> Value {
    let agents = json!([{ "use": "equation", "params": { "law": law, "k": k, "x": x } }]);
    json!({ "until": until, "simulator": { "use": "dess" }, "agents": agents })
}

#[test]
fn lotka_volterra_keeps_its_invariant_as_closely_as_it_is_asked_to() {
    let sandbox = Sandbox::new();
    let drift = |flags: &[&str]| {
        let results = sandbox.run(&experiment("lotka-volterra.json"), flags);
        let [prey, predators] =
            ["prey", "predators"].map(|it| column(&results, 0, &format!("lotka-volterra.{it}")));
        assert!(prey.iter().any(|&prey| prey > 30.0), "the orbit is a wide one");
        let invariant = |(x, y): (&f64, &f64)| 0.025 * x - 0.5 * x.ln() + 0.05 * y - y.ln();
        let values: Vec<_> = prey.iter().zip(&predators).map(invariant).collect();
        assert_follows(&column(&results, 0, "lotka-volterra.invariant"), |place| values[place], 1e-12);
        values.iter().map(|value| (value - invariant((&10.0, &10.0))).abs()).fold(0.0, f64::max)
    };
    assert!(drift(&[]) < 1e-8);
    for tolerance in [1e-5, 1e-8, 1e-11] {
        let [relative, absolute] =
            ["relative", "absolute"].map(|it| format!("--set=simulator.{it}_tolerance={tolerance:e}"));
        let drift = drift(&["--set=sample_every=5", &relative, &absolute]);
        assert!((tolerance / 100.0..tolerance * 50.0).contains(&drift), "{drift:e} for {tolerance:e}");
    }
    for simulator in ["discrete", "devs", "dtss"] {
        assert!(drift(&["--simulator", simulator, "--set=simulator.step=0.01"]) < 1e-8, "{simulator}");
    }
}

/// When the bundled ball meets the ground for the time that is numbered from 0.
fn bounce(number: usize) -> f64 {
    (2.0 * 10.0 / 9.81f64).sqrt() * (1.0 + 2.0 * 0.8 * (1.0 - 0.8f64.powi(number as i32)) / 0.2)
}

/// The first bounce to leave less than the rest speed: 14.007 × 0.8ⁿ < 0.01.
const BOUNCES: usize = 33;

#[test]
fn the_ball_bounces_at_the_closed_form_times_however_it_is_sampled() {
    let sandbox = Sandbox::new();
    for sampling in ["--set=sample_every=0.05", "--set=sample_every=15"] {
        let times = crossings(&sandbox, &experiment("bouncing-ball.json"), &[sampling]);
        assert_eq!(times.len(), BOUNCES);
        assert_follows(&times, bounce, 1e-7);
    }
    let heights = column(&sandbox.run(&experiment("bouncing-ball.json"), &[]), 0, "ball.height");
    let height = |sample: usize| {
        let time = sample as f64 * 0.05;
        (0..BOUNCES).find(|&next| bounce(next) > time).map_or(0.0, |next| {
            let left_ground = if next == 0 { -bounce(0) } else { bounce(next - 1) };
            9.81 / 2.0 * (time - left_ground) * (bounce(next) - time)
        })
    };
    assert_follows(&heights, height, 1e-6);
}

#[test]
fn the_ball_comes_to_rest_under_every_simulator() {
    let sandbox = Sandbox::new();
    for simulator in ["dess", "discrete", "devs", "dtss"] {
        let flags =
            ["--simulator", simulator, "--set=until=1e6", "--set=sample_every=1e5", "--set=ball.count=3"];
        let results = sandbox.run(&experiment("bouncing-ball.json"), &flags);
        let ending = ["ball.bounces", "ball.resting", "ball.height"].map(|metric| last(&results, 0, metric));
        assert_eq!(ending, [3.0 * BOUNCES as f64, 3.0, 0.0], "{simulator}");
    }
}

#[test]
fn a_continuous_room_and_a_discrete_boiler_switch_at_the_closed_form_times() {
    // The room is symmetric about 20 degrees. It drifts on towards a goal 13 beyond the mark for the
    // boiler's delay, and then heads for the other goal, which is 13 beyond the other mark.
    let half_period = 1.5 + 20.0 * ((30.0 - 13.0 * (-1.5f64 / 20.0).exp()) / 13.0).ln();
    // With few samples the steps are long, and the times rest on the interpolant.
    for flags in [&[][..], &["--set=sample_every=100", "--set=simulator.max_step=100"]] {
        let times = crossings(&Sandbox::new(), &experiment("thermostat.json"), flags);
        assert_eq!(times.len(), 13);
        assert_follows(&times, |number| 20.0 * (15.0f64 / 13.0).ln() + number as f64 * half_period, 1e-6);
    }
}

#[test]
fn equations_meet_their_solutions() {
    let sandbox = Sandbox::with(&["formalisms"]);
    let check = |law, k, x, exact: fn(f64) -> f64| {
        let results = sandbox.run(&sandbox.save(&equation(law, k, x, 10.0)), &[]);
        assert_follows(&column(&results, 0, "equation.x"), |time| exact(time as f64), 1e-7);
    };
    check("linear", -1.0, 1.0, |t| (-t).exp());
    check("square", -1.0, 1.0, |t| 1.0 / (1.0 + t));
    check("wave", 30.0, 0.0, |t| (30.0 * t).sin());
    check("jump", 50.0, 0.0, |t| 50.0 * (t - 0.3).max(0.0));
    // This one is stiff, but mildly enough to be worth the work.
    check("follow", 1e3, 0.0, |t| 1e3 * (1e3 * (t.cos() - (-1e3 * t).exp()) + t.sin()) / (1e6 + 1.0));
}

#[test]
fn two_populations_are_integrated_as_one_system_among_many_discrete_events() {
    let sandbox = Sandbox::with(&["formalisms"]);
    let half = |name, k, x| json!({ "use": "equation", "name": name, "params": { "law": "partner", "k": k, "x": x } });
    let agents = json!([half("sine", 1, 0), { "use": "hold", "count": 100 }, half("cosine", -1, 1)]);
    let file = sandbox.save(&json!({ "until": 20, "agents": agents }));
    let alone = last(&sandbox.run(&file, &["--simulator=discrete"]), 0, "hold.events");
    // Steps that events cut short are not the system's own work.
    let results = sandbox.run(&file, &["--simulator=dess", "--set=simulator.max_work=50"]);
    assert_follows(&column(&results, 0, "sine.x"), |time| (time as f64).sin(), 1e-7);
    assert_follows(&column(&results, 0, "cosine.x"), |time| (time as f64).cos(), 1e-7);
    assert_eq!(last(&results, 0, "hold.events"), alone);
}

#[test]
fn a_guard_that_dips_and_rises_within_one_step_is_seen() {
    let sandbox = Sandbox::with(&["formalisms"]);
    let dip = |half_width, flags: &[&str]| {
        let times = crossings(&sandbox, &sandbox.save(&equation("dip", half_width, 0.0, 10.0)), flags);
        assert_eq!(times.len(), 1);
        assert_follows(&times, |_| 5.3 - half_width, 2e-9);
    };
    dip(0.07, &[]);
    dip(0.001, &["--set=simulator.max_step=0.01"]);
}

#[test]
fn trouble_is_named_with_its_agent() {
    let sandbox = Sandbox::with(&["formalisms"]);
    let cases = [
        ("square", 1.0, 1.0, "diverges"),
        ("square", 1.0, -1e200, "diverges"),
        ("linear", 100.0, 1.0, "diverges"),
        ("follow", 1e6, 0.5, "stiff"),
        ("follow", 1e13, 0.5, "stiff"),
        ("wave", 1e6, 0.0, "changes too fast"),
        ("root", 1.0, -1.0, "must be numbers"),
        ("relay", -1.0, 1.0, "crossings do not end"),
    ];
    for (law, k, x, verdict) in cases {
        let error =
            sandbox.failure(&sandbox.save(&equation(law, k, x, 10.0)), &["--set=simulator.max_work=5000"]);
        assert!(error.contains(verdict) && error.contains("equation#0"), "{law} {k}: {error}");
    }
}

#[test]
fn a_blow_up_is_reported_at_its_time_under_every_simulator() {
    let sandbox = Sandbox::with(&["formalisms"]);
    let file = sandbox.save(&equation("square", 1.0, 0.4, 10.0));
    for (simulator, within) in [("dess", 1e-6), ("discrete", 0.1), ("devs", 0.1), ("dtss", 3.0)] {
        let error = sandbox.failure(&file, &["--simulator", simulator]);
        let time: f64 = error.strip_prefix("at time ").unwrap().split(':').next().unwrap().parse().unwrap();
        assert!((time - 2.5).abs() < within && error.contains("diverge"), "{error}");
    }
}

#[test]
fn a_fixed_step_ends_where_a_continuous_agent_is_woken_and_for_nothing_else() {
    let sandbox = Sandbox::with(&["formalisms"]);
    for simulator in ["discrete", "devs"] {
        for immediate in [false, true] {
            // The guard falls at 0.52, and the echo acts at 0.57.
            let mut setup = equation("relay", 1.0, -0.52, 0.6);
            setup["simulator"] = json!({ "use": simulator, "params": { "step": 0.1 } });
            setup["sample_every"] = json!(0.03);
            let echo = json!({ "use": "echo", "params": { "at": 0.57, "immediate": immediate } });
            setup["agents"].as_array_mut().unwrap().push(echo);
            let story = |setup: &Value| {
                let lines = sandbox.trace(&sandbox.save(setup), &[]).into_iter();
                let lines = lines.filter(|line| line.agent == "equation#0" && line.time > 0.0);
                lines.map(|line| format!("{} {}", line.time, line.event)).collect::<Vec<_>>()
            };
            assert_eq!(story(&setup), ["0.6 crossing"], "{simulator}");
            setup["couplings"] = json!([{ "from": "echo.out0", "to": "equation.in0" }]);
            assert_eq!(story(&setup), ["0.57 crossing", "0.57 message"], "{simulator}");
        }
    }
}

#[test]
fn a_sample_between_two_fixed_steps_shows_the_state_of_its_own_time() {
    let flags = ["--simulator=dtss", "--set=sample_every=0.125", "--set=until=1.25"];
    let heights = column(&Sandbox::new().run(&experiment("bouncing-ball.json"), &flags), 0, "ball.height");
    assert_follows(&heights, |sample| 10.0 - 9.81 / 2.0 * (sample as f64 / 8.0).powi(2), 1e-12);
}
