//! Cycles, settling, what the interactions move with, and what shows only in the mean of replications.

use crate::common::{Sandbox, experiment};
use crate::{analyse, analyse_csv, analyze};
use sosim_api::Random;
use std::f64::consts::TAU;

/// A CSV file of one run, with a column `m0`, `m1`, ... for each series.
fn csv(series: &[Vec<f64>]) -> String {
    let head: String = (0..series.len()).map(|column| format!(",m{column}")).collect();
    let row =
        |at: usize| format!("{at}{}\n", series.iter().map(|it| format!(",{}", it[at])).collect::<String>());
    format!("time{head}\n{}", (0..series[0].len()).map(row).collect::<String>())
}

/// Autoregressive noise with these weights of its last two values.
fn noise(count: usize, [first, second]: [f64; 2], random: &mut Random) -> Vec<f64> {
    let mut last = [0.0; 2];
    let mut next = || {
        last = [first * last[0] + second * last[1] + random.normal(0.0, 1.0), last[0]];
        last[0]
    };
    (0..count + 200).map(|_| next()).skip(200).collect()
}

#[test]
fn small_swings_of_lotka_volterra_have_the_period_and_the_lag_of_the_linear_equations() {
    let sandbox = Sandbox::new();
    for (growth, death) in [(1.0f64, 0.5), (0.6, 1.7)] {
        let (prey, predators) = (death / 0.025, growth / 0.05);
        let values = [("growth", growth), ("death", death), ("prey", 1.02 * prey), ("predators", predators)];
        let settings = values.map(|(name, value)| format!("--set=lotka-volterra.{name}={value}"));
        let results =
            sandbox.run(&experiment("lotka-volterra.json"), &settings.each_ref().map(String::as_str));
        let (cycles, period) = (analyse(&results).cycles, TAU / (growth * death).sqrt());
        assert_eq!(cycles.len(), 2, "{cycles:?}");
        let cycle = cycles.iter().find(|it| it.metric == "lotka-volterra.prey").unwrap();
        let found = [
            cycle.period / period,
            cycle.lags["lotka-volterra.predators"] / (period / 4.0),
            cycle.amplitude / (0.02 * prey),
        ];
        assert!(found.iter().all(|ratio| (ratio - 1.0).abs() < 0.03), "{found:?}");
        assert!(analyze(&sandbox, &results, &[]).contains(" cycles with a period of "));
    }
}

#[test]
fn the_default_predator_and_prey_cycle_with_the_wolves_behind_and_the_interactions_with_the_rabbits() {
    let analysis =
        analyse(&Sandbox::new().run(&experiment("predator-prey.json"), &["--set", "frame.replications=2"]));
    let cycle = analysis.cycles.iter().find(|it| it.metric == "rabbit.alive").expect("a cycle");
    assert!((0.05..0.45).contains(&(cycle.lags["wolf.alive"] / cycle.period)), "{cycle:?}");
    assert!(analysis.companions.iter().any(|it| it.metric == "rabbit.alive" && it.correlation > 0.5));
}

#[test]
fn noisy_spiky_and_forgetful_cycles_are_measured() {
    let random = &mut Random::new(1);
    let mut wave = |shape: &dyn Fn(f64) -> f64, deviation: f64| {
        Vec::from_iter((0..900).map(|at| shape(f64::from(at)) + random.normal(0.0, deviation)))
    };
    let mut series = vec![
        wave(&|at| 3.0 * (TAU * at / 50.0).sin() + 0.02 * at, 2.0),
        wave(&|at| (TAU * (at - 10.0) / 50.0).sin(), 0.3),
        wave(&|at| f64::from(at % 83.0 < 6.0), 0.05),
        wave(&|at| at % 2.0, 0.1),
    ];
    // Its roots have an angle of a twentieth of a turn.
    series.push(noise(900, [2.0 * 0.96 * (TAU / 20.0).cos(), -0.96 * 0.96], random));
    let cycles = analyse_csv(&csv(&series)).cycles;
    let of = |column: usize| {
        cycles.iter().find(|it| it.metric == format!("m{column}")).unwrap_or_else(|| panic!("m{column}"))
    };
    for (column, (period, error)) in
        [(50.0, 0.03), (50.0, 0.02), (83.0, 0.02), (2.0, 0.02), (20.0, 0.1)].into_iter().enumerate()
    {
        assert!((of(column).period / period - 1.0).abs() < error, "{:?}", of(column));
    }
    assert!((of(0).amplitude - 3.0).abs() < 0.3 && (of(3).amplitude - 0.5).abs() < 0.05, "{cycles:?}");
    assert!(
        (of(0).lags["m1"] - 10.0).abs() < 1.0
            && of(1).lags["m0"] == -of(0).lags["m1"]
            && of(0).lags.len() == 1
    );
}

#[test]
fn red_noise_steps_and_humps_neither_cycle_nor_settle() {
    let (random, mut alarms) = (&mut Random::new(2), [0; 2]);
    for count in [60, 400] {
        let weights = [[0.0, 0.0], [0.6, 0.0], [0.95, 0.0], [1.0, 0.0], [1.7, -0.72]];
        let mut series = Vec::from_iter((0..150).map(|which| noise(count, weights[which % 5], random)));
        let shapes: [fn(f64) -> f64; 3] =
            [|x| 30.0 * x, |x| 30.0 * (-(8.0 * x - 3.0).powi(2)).exp(), |x| 30.0 * x.sqrt()];
        series.extend(shapes.map(|shape| {
            (0..count).map(|at| shape(at as f64 / count as f64) + random.normal(0.0, 0.3)).collect()
        }));
        let analysis = analyse_csv(&csv(&series));
        let metrics =
            analysis.cycles.iter().map(|it| &it.metric).chain(analysis.settling.iter().map(|it| &it.metric));
        assert!(
            metrics.clone().all(|metric| metric[1..].parse::<usize>().unwrap() < 150),
            "{:?}",
            Vec::from_iter(metrics)
        );
        alarms = [alarms[0] + analysis.cycles.len(), alarms[1] + analysis.settling.len()];
    }
    println!("{alarms:?} of 300 series of red noise cycle and settle");
    assert!(alarms[0] <= 3 && alarms[1] <= 6, "{alarms:?} of 300");
}

#[test]
fn a_metric_settles_when_it_is_within_a_tenth_of_its_new_level_however_early() {
    let (random, scales) = (&mut Random::new(3), [0.8, 3.0, 20.0]);
    let mut approach = |scale: f64| {
        (0..200).map(|at| 7.0 - 5.0 * (-f64::from(at) / scale).exp() + random.normal(0.0, 0.05)).collect()
    };
    let settling = analyse_csv(&csv(&scales.map(&mut approach))).settling;
    assert_eq!(settling.len(), 3);
    for (found, scale) in settling.iter().zip(scales) {
        assert!((found.from - 2.0).abs() < 0.2 && (found.to - 7.0).abs() < 0.05, "{found:?}");
        assert!((found.time - scale * 10f64.ln()).abs() <= 1.0 + scale / 4.0, "{found:?}");
    }
    let sandbox = Sandbox::new();
    let town = sandbox.run(
        &experiment("schelling.json"),
        &["--set=resident.count=720", "--set=world.width=30", "--set=world.height=30"],
    );
    let likeness = analyse(&town)
        .settling
        .into_iter()
        .find(|it| it.metric == "resident.likeness")
        .expect("likeness settles");
    assert!((likeness.from - 0.5).abs() < 0.05 && likeness.to > 0.75 && likeness.time < 12.0, "{likeness:?}");
}

#[test]
fn a_step_too_small_for_any_run_is_found_in_their_mean() {
    let random = &mut Random::new(4);
    let samples = (0..30).flat_map(|run| (0..120).map(move |time| (run, time)));
    let mut value = |time: u32| random.normal(if time < 70 { 0.0 } else { 0.5 }, 1.0);
    let rows: String =
        samples.map(|(run, time)| format!("{run},{time},{},{}\n", value(time), value(0))).collect();
    let changes = analyse_csv(&format!("run,time,shifts,stays\n{rows}")).changes;
    let pooled = Vec::from_iter(changes.iter().filter(|it| it.pooled == Some(30)));
    assert!(
        pooled.len() == 1 && pooled[0].metric == "shifts" && (pooled[0].time - 70.0).abs() <= 2.0,
        "{pooled:?}"
    );
    assert!(changes.len() < 8, "{changes:?}");
}
