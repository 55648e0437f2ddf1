//! The detector on seeded series whose changes are known, and `sosim analyze` on CSV files.

mod common;
mod recordings;
mod sweeping;

use common::{Sandbox, outside};
use serde_json::{Value, json};
use sosim::analysis::{Shape, change_points};
use sosim_api::Random;
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

const SAMPLES: usize = 300;

/// Stationary AR(1) noise with a deviation of 1, about a mean that is a function of time.
fn series(random: &mut Random, memory: f64, mean: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut noise = random.normal(0.0, 1.0);
    let sample = |time| {
        noise = memory * noise + random.normal(0.0, (1.0 - memory * memory).sqrt());
        noise + mean(time as f64)
    };
    (0..SAMPLES).map(sample).collect()
}

fn places(values: &[f64]) -> Vec<usize> {
    change_points(values).iter().map(|change| change.index).collect()
}

/// The share of so many seeded series whose changes pass a test.
fn share(trials: u32, memory: f64, mean: impl Fn(f64) -> f64, test: impl Fn(&[usize]) -> bool) -> f64 {
    let mut random = Random::new(1);
    let passed = (0..trials).filter(|_| test(&places(&series(&mut random, memory, &mean)))).count();
    let share = passed as f64 / f64::from(trials);
    println!("memory {memory}: {passed} of {trials}");
    share
}

fn near(place: usize, margin: usize) -> impl Fn(&[usize]) -> bool {
    move |found| found.iter().any(|it| it.abs_diff(place) <= margin)
}

fn from(start: f64, size: f64) -> impl Fn(f64) -> f64 {
    move |time| if time >= start { size } else { 0.0 }
}

#[test]
fn steady_noise_seldom_raises_an_alarm() {
    for memory in [0.0, 0.5, 0.8] {
        assert!(share(200, memory, |_| 7.0, |found| !found.is_empty()) <= 0.05);
    }
}

#[test]
fn a_steady_trend_or_oscillation_seldom_raises_an_alarm() {
    assert!(share(60, 0.5, |time| 0.1 * time, |found| !found.is_empty()) <= 0.05);
    for period in [12.0, 50.0, 150.0] {
        assert!(share(40, 0.0, |time| 10.0 * (TAU * time / period).sin(), |found| !found.is_empty()) <= 0.05);
    }
}

#[test]
fn a_step_of_three_deviations_is_found() {
    for memory in [0.0, 0.5, 0.8] {
        assert!(share(200, memory, from(150.0, 3.0), near(150, 5)) >= 0.95);
    }
}

#[test]
fn a_clear_bend_is_found() {
    // The line leaves its course by three deviations in 30 samples.
    for (memory, margin) in [(0.0, 15), (0.5, 20), (0.8, 30)] {
        assert!(share(100, memory, |time| 0.1 * (time - 150.0).max(0.0), near(150, margin)) >= 0.95);
    }
}

#[test]
fn a_step_is_not_hidden_by_its_return_or_by_an_oscillation() {
    let pulse = |time| from(100.0, 3.0)(time) - from(200.0, 3.0)(time);
    assert!(share(40, 0.0, pulse, |found| near(100, 5)(found) && near(200, 5)(found)) >= 0.95);
    let wave = |time: f64| 5.0 * (TAU * time / 60.0).sin() + from(130.0, 4.0)(time);
    assert!(share(40, 0.0, wave, near(130, 5)) >= 0.95);
}

#[test]
fn rare_events_and_outliers_are_no_changes() {
    let mut random = Random::new(2);
    let mut rare = || (0..SAMPLES).map(|_| f64::from(u8::from(random.chance(0.03)))).collect::<Vec<_>>();
    assert!((0..60).filter(|_| !places(&rare()).is_empty()).count() <= 3);
    let spike = |time| from(100.0, 30.0)(time) - from(102.0, 30.0)(time);
    assert!(share(40, 0.0, spike, |found| !found.is_empty()) <= 0.05);
}

/// Swings of 20 to 140 deviations, from sample 100 on.
fn spike(length: f64) -> impl Fn(f64) -> f64 {
    move |time| if (100.0..100.0 + length).contains(&time) { 80.0 + 60.0 * (2.4 * time).sin() } else { 0.0 }
}

#[test]
fn a_spike_neither_hides_a_step_nor_makes_one_elsewhere() {
    for (length, step) in [(5.0, 125), (12.0, 150), (8.0, 60)] {
        let both = |time| spike(length)(time) + from(step as f64, 3.0)(time);
        assert!(share(40, 0.0, both, near(step, 5)) >= 0.95);
        let elsewhere = |found: &[usize]| found.iter().any(|it| !(98..=102 + length as usize).contains(it));
        assert!(share(40, 0.5, spike(length), elsewhere) <= 0.05);
    }
    let fading = |time: f64| from(100.0, 200.0)(time) * (-(time - 100.0).abs() / 2.0).exp();
    assert!(share(40, 0.0, |time| fading(time) + from(150.0, 3.0)(time), near(150, 5)) >= 0.95);
}

#[test]
fn a_spike_has_no_part_in_the_levels_of_a_step() {
    let sandbox = Sandbox::new();
    for length in [1.0, 5.0] {
        let values =
            series(&mut Random::new(5), 0.0, |time| 40.0 + spike(length)(time) + from(120.0, 9.0)(time));
        let rows: String =
            values.iter().enumerate().map(|(time, value)| format!("{time},{value}\n")).collect();
        let found = changes(&sandbox, &[&sandbox.write("spike.csv", format!("time,x\n{rows}"))]);
        let step = found.iter().find(|change| change["time"] == 120.0).unwrap();
        let [before, after] = ["before", "after"].map(|side| step[side]["level"].as_f64().unwrap());
        assert!((before - 40.0).abs() < 1.0 && (after - 49.0).abs() < 1.0, "{step}");
    }
}

/// The share of 40 seeded series of any make whose changes pass a test.
fn share_of(mut make: impl FnMut(&mut Random) -> Vec<f64>, test: impl Fn(&[usize]) -> bool) -> f64 {
    let mut random = Random::new(7);
    let passed = (0..40).filter(|_| test(&places(&make(&mut random)))).count();
    println!("{passed} of 40");
    passed as f64 / 40.0
}

/// So many samples of white noise with a deviation of 1, about a mean that is a function of time.
fn white(random: &mut Random, samples: u32, mean: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..samples).map(|time| random.normal(mean(f64::from(time)), 1.0)).collect()
}

fn totals(mut moves: Vec<f64>) -> Vec<f64> {
    (1..moves.len()).for_each(|at| moves[at] += moves[at - 1]);
    moves
}

/// Whether there is one change within 5 samples of each of these places, and no other.
fn only(expected: &[usize]) -> impl Fn(&[usize]) -> bool {
    move |found| found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| a.abs_diff(*b) <= 5)
}

#[test]
fn a_lasting_shift_after_a_modest_spike_is_found() {
    let fading = |time: f64| from(100.0, 25.0)(time) * (-(time - 100.0).abs() / 2.0).exp();
    // A shift against the spike shows only as the spike fades, which takes it 8 samples.
    for (place, size, margin) in [(100, 4.0, 5), (100, -4.0, 8), (170, 2.5, 5)] {
        let mean = |time| fading(time) + from(place as f64, size)(time);
        assert!(share(40, 0.0, mean, near(place, margin)) >= 0.9);
    }
}

#[test]
fn an_early_step_is_found() {
    assert!(share(40, 0.0, from(8.0, 6.0), only(&[8])) >= 0.9);
}

#[test]
fn a_crash_over_several_samples_is_found_in_a_random_walk() {
    let crash = |time| from(156.0, 4.0)(time) - from(150.0, 4.0)(time);
    assert!(share_of(|random| totals(white(random, 300, crash)), near(153, 5)) >= 0.9);
}

#[test]
fn a_random_walk_seldom_raises_an_alarm() {
    assert!(share_of(|random| totals(white(random, 300, |_| 0.0)), only(&[])) >= 0.9);
}

#[test]
fn both_ends_of_a_smooth_rise_in_a_short_series_are_found() {
    // The slope turns over five samples about times 15 and 35.
    let turn = |time: f64| (time / 5.0 + 0.5).clamp(0.0, 1.0);
    let slope = |time: f64| 10.0 * (turn(time - 15.0) - turn(time - 35.0));
    assert!(share_of(|random| totals(white(random, 50, slope)), only(&[15, 35])) >= 0.9);
}

#[test]
fn the_teeth_of_a_saw_are_no_changes() {
    let saw = |random: &mut Random| {
        let tooth = |_| {
            let (height, length) = (random.uniform(70.0, 130.0), random.between(16, 24));
            white(random, length, |time| height * (-time / 8.0).exp())
        };
        (0..20).flat_map(tooth).collect()
    };
    assert!(share_of(saw, only(&[])) >= 0.9);
}

#[test]
fn the_steps_of_a_square_wave_are_changes_since_they_hold() {
    let values = white(&mut Random::new(8), 300, |time| 30.0 * ((time / 30.0).floor() % 2.0));
    assert_eq!(places(&values), (1..10).map(|step| 30 * step).collect::<Vec<_>>());
}

#[test]
fn the_kinks_of_an_interpolated_trend_do_not_bury_its_bend() {
    let trend = |random: &mut Random| {
        let slopes = white(random, 30, |tenth| 10.0 - from(15.0, 20.0)(tenth));
        totals(slopes.into_iter().flat_map(|slope| [slope; 10]).collect())
    };
    assert!(share_of(trend, only(&[150])) >= 0.9);
}

#[test]
fn a_small_but_sure_step_in_a_long_series_is_found_even_beside_a_large_one() {
    let mean = |time| from(1000.0, 100.0)(time) + from(3000.0, 0.4)(time);
    let found = places(&white(&mut Random::new(8), 5000, mean));
    assert!(matches!(found[..], [1000, 2900..=3100]), "{found:?}");

    let jump = |time| if time == 3000.0 { 9.0 } else { 0.0 };
    assert_eq!(places(&totals(white(&mut Random::new(8), 5000, jump))), [3000]);
}

#[test]
fn a_change_in_spread_or_in_a_swing_is_found_and_is_neither_step_nor_bend() {
    let widened = |values: Vec<f64>| -> Vec<f64> {
        values.into_iter().zip(0..).map(|(value, at)| if at >= 150 { 3.0 * value } else { value }).collect()
    };
    assert!(share_of(|random| widened(white(random, 300, |_| 0.0)), near(150, 10)) >= 0.8);
    let swing = |time: f64| 5.0 * (TAU * time / 7.0).sin();
    assert!(share_of(|random| widened(white(random, 300, swing)), near(150, 10)) >= 0.8);
    let found = change_points(&widened(white(&mut Random::new(9), 300, |_| 0.0)));
    assert!(matches!(found[..], [it] if it.step.is_none() && !it.bend && it.strength > 1.0), "{found:?}");
}

#[test]
fn changes_are_in_order_and_have_finite_sides_however_wild_the_series() {
    let (sandbox, mut random) = (Sandbox::new(), Random::new(6));
    let mut csv = String::from("run,time,x\n");
    for run in 0..300 {
        let (length, mut level, noise) = (10 + random.below(70), 0.0, f64::from(run % 2));
        let (start, width) = (random.below(length), random.below(12));
        for time in 0..length {
            level += if random.chance(0.03) { random.normal(0.0, 20.0) } else { 0.0 };
            let wild = if (start..start + width).contains(&time) { random.normal(200.0, 200.0) } else { 0.0 };
            csv += &format!("{run},{time},{}\n", level + wild + noise * random.normal(0.0, 1.0));
        }
    }
    let found = changes(&sandbox, &[&sandbox.write("wild.csv", csv)]);
    assert!(
        found.len() > 100
            && found.iter().all(|it| it["before"]["slope"].is_f64() && it["after"]["slope"].is_f64())
    );
    assert!(found.is_sorted_by(
        |a, b| (a["run"].as_u64(), a["time"].as_f64()) < (b["run"].as_u64(), b["time"].as_f64())
    ));
}

#[test]
fn a_series_with_no_noise_changes_exactly_where_it_does() {
    let exact = |mean: &dyn Fn(f64) -> f64| places(&(0..300).map(f64::from).map(mean).collect::<Vec<_>>());
    assert_eq!(exact(&from(100.0, 1.0)), [100]);
    assert_eq!(exact(&|time| (time - 100.0).clamp(0.0, 50.0)), [101, 151]);
    let steady: [fn(f64) -> f64; 5] =
        [|_| 0.0, |_| 0.1, |t| 0.1 * t, |t| (t / 7.0).sin(), |t| (-t / 30.0).exp()];
    steady.iter().for_each(|mean| assert_eq!(exact(mean), [0; 0]));
}

#[test]
fn the_unit_does_not_matter_and_no_length_is_too_short() {
    let values = series(&mut Random::new(3), 0.0, from(120.0, 8.0));
    for (scale, offset) in [(1.0, 0.0), (-1e-300, 0.0), (1e307, 0.0), (1.0, 1e9)] {
        assert_eq!(places(&values.iter().map(|it| it * scale + offset).collect::<Vec<_>>()), [120]);
    }
    for length in 0..40 {
        assert!(places(&values[120 - length / 2..][..length]).iter().all(|&place| place == length / 2));
    }
}

#[test]
fn chans_statistic_is_jarque_and_beras_and_allows_for_memory() {
    // A coin that shows 1 once in five has a skewness of 1.5 and an excess kurtosis of 0.25.
    let coin = Shape::of_sample(&[0.0, 0.0, 0.0, 0.0, 1.0].repeat(20)).unwrap();
    assert!((coin.skewness - 1.5).abs() < 1e-12 && (coin.kurtosis - 0.25).abs() < 1e-12);
    assert!((coin.statistic - 100.0 / 6.0 * (2.25 + 0.0625 / 4.0)).abs() < 1e-9);
    assert_eq!(Shape::of_sample(&[0.1; 50]), None);

    let mut random = Random::new(4);
    let mut departing = |bend: fn(f64) -> f64| {
        let mut skewed = || series(&mut random, 0.8, |_| 0.0).into_iter().map(bend).collect::<Vec<_>>();
        (0..200).filter(|_| Shape::of_series(&skewed()).unwrap().p < 0.05).count()
    };
    assert!(departing(|it| it) <= 14 && departing(f64::exp) >= 190);
}

fn changes(sandbox: &Sandbox, args: &[&str]) -> Vec<Value> {
    let analysis: Value =
        serde_json::from_str(&sandbox.ok(&[&["analyze", "--json"], args].concat())).unwrap();
    analysis["changes"].as_array().unwrap().clone()
}

/// A line that is level until time 50, and from 50.5 on is 10 higher and rises by 0.5 a time unit.
fn table(row: impl Fn(f64, f64) -> String) -> String {
    let times = (0..200).map(|sample| f64::from(sample) / 2.0);
    times.map(|time| row(time, if time > 50.0 { 11.25 + 0.5 * (time - 50.5) } else { 1.25 })).collect()
}

#[test]
fn a_csv_file_gives_times_levels_and_slopes_however_it_is_saved() {
    let sandbox = Sandbox::new();
    let clean = format!("time,größe\n{}", table(|time, value| format!("{time},{value}\n")));
    let expected = changes(&sandbox, &[&sandbox.write("clean.csv", &clean)]);
    let [change] = &expected[..] else { panic!("{expected:?}") };
    assert_eq!((&change["metric"], &change["time"]), (&json!("größe"), &json!(50.5)));
    assert_eq!(change["before"], json!({ "level": 1.25, "slope": 0.0 }));
    assert_eq!(change["after"], json!({ "level": 11.25, "slope": 0.5 }));
    let words = "At time 50.5 größe steps from 1.25 to 11.2; its slope goes from 0 to 0.5.";
    assert!(sandbox.ok(&["analyze", "clean.csv"]).contains(words));

    let german = table(|time, value| format!("gut;{value};{time}\r\n;;\r\n").replace('.', ","));
    let german = format!("\u{feff}Messung vom Montag\r\n\r\nNotiz;größe;Time (s)\r\n{german}");
    let wide: Vec<_> = german.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let backwards = clean.lines().take(1).chain(clean.lines().rev().take(200)).collect::<Vec<_>>().join("\n");
    for saved in [german.into_bytes(), wide, backwards.into_bytes()] {
        assert_eq!(changes(&sandbox, &[&sandbox.write("saved.csv", saved)]), expected);
    }
    let legacy = sandbox.write("legacy.csv", clean.chars().map(|it| it as u8).collect::<Vec<_>>());
    assert_eq!(changes(&sandbox, &[&legacy, "--encoding", "windows-1252"]), expected);
}

#[test]
fn runs_are_apart_gaps_are_skipped_and_totals_become_rates() {
    let sandbox = Sandbox::new();
    let row = |run: u32, time: u32| {
        let level =
            if time % 7 == 3 { "".into() } else { (5 * u32::from(time >= 40 + 20 * run)).to_string() };
        format!("{run},{time},{level},{}\n", 2 * time + 4 * time.saturating_sub(79))
    };
    let rows: String = (0..120).flat_map(|time| [row(0, time), row(1, time)]).collect();
    let found = changes(&sandbox, &[&sandbox.write("runs.csv", format!("run,time,level,total\n{rows}"))]);
    let brief = found.iter().map(|it| json!([it["run"], it["metric"], it["time"], it["after"]["level"]]));
    let expected = json!([
        [0, "level", 40.0, 5.0],
        [0, "total", 80.0, 6.0],
        [1, "level", 60.0, 5.0],
        [1, "total", 80.0, 6.0]
    ]);
    assert_eq!(brief.collect::<Value>(), expected);
}

#[test]
fn a_step_in_an_oscillation_is_given_its_own_size() {
    let sandbox = Sandbox::new();
    let value = |time: f64| 50.0 * (TAU * time / 80.0).sin() + from(140.0, 10.0)(time);
    let rows: String = (0..300).map(|time| format!("{time},{}\n", value(f64::from(time)))).collect();
    let found = changes(&sandbox, &[&sandbox.write("wave.csv", format!("time,x\n{rows}"))]);
    let [change] = &found[..] else { panic!("{found:?}") };
    let [before, after] = ["before", "after"].map(|side| change[side]["level"].as_f64().unwrap());
    assert!(change["time"] == 140.0 && (before + 50.0).abs() < 1.0 && (after + 40.0).abs() < 1.0, "{change}");
}

#[test]
fn a_bad_file_is_refused_with_its_place() {
    let sandbox = Sandbox::new();
    for (text, error) in [
        ("", "bad.csv: found no header row with a column called time"),
        ("time,x\n", "bad.csv: it has no column of numbers"),
        ("time,x\n0,1\n1,oops\n", "bad.csv:3: x: \"oops\" is not a number"),
        ("time,x\n0,1\n,2\n", "bad.csv:3: this row has no time"),
        ("time,x\n0,1\n1,2\n1,3\n", "bad.csv:4: time 1 comes twice"),
        ("run,time,x\n-1,0,1\n", "bad.csv:2: a run must be a whole number"),
    ] {
        let printed = sandbox.refused(&["analyze", &sandbox.write("bad.csv", text)]);
        assert!(printed.contains(error), "{printed}");
    }
    assert!(sandbox.refused(&["analyze", "missing.csv"]).contains("missing.csv: cannot read it"));
    assert!(sandbox.ok(&["analyze", &sandbox.write("few.csv", "time,x\n0,1\n")]).contains("too few"));
}

/// The F1 of van den Burg and Williams: a margin of 5, and the start counts as a change.
fn f1(annotators: &[Vec<usize>], found: &[usize]) -> f64 {
    let with_start = |places: &[usize]| places.iter().copied().chain([0]).collect::<BTreeSet<_>>();
    let hits = |truth: &BTreeSet<usize>| {
        let mut left = with_start(found);
        let mut claim = |place: usize| {
            let nearest = left.iter().copied().min_by_key(|it| it.abs_diff(place));
            nearest.is_some_and(|it| it.abs_diff(place) <= 5 && left.remove(&it))
        };
        truth.iter().filter(|&&place| claim(place)).count() as f64
    };
    let precision = hits(&with_start(&annotators.concat())) / with_start(found).len() as f64;
    let recalls = annotators.iter().map(|it| with_start(it)).map(|truth| hits(&truth) / truth.len() as f64);
    let recall = recalls.sum::<f64>() / annotators.len() as f64;
    2.0 * precision * recall / (precision + recall)
}

#[test]
#[ignore = "needs the Turing Change Point Dataset in SOSIM_OUTSIDE_DATA"]
fn on_the_turing_dataset_it_is_as_good_as_pelt() {
    let annotations = std::fs::read_to_string(outside("changepoints/annotations.json")).unwrap();
    let annotations: BTreeMap<String, BTreeMap<String, Vec<usize>>> =
        serde_json::from_str(&annotations).unwrap();
    let published = [
        ("bank", 0.4, 1.0),
        ("brent_spot", 0.465, 0.315),
        ("businv", 0.37, 0.588),
        ("children_per_woman", 0.618, 0.507),
        ("gdp_iran", 0.492, 0.652),
        ("jfk_passengers", 0.776, 0.723),
        ("quality_control_1", 1.0, 0.667),
        ("quality_control_2", 1.0, 0.75),
        ("quality_control_5", 1.0, 1.0),
        ("well_log", 0.555, 0.237),
    ];
    for (name, pelt, nothing) in published {
        let annotators: Vec<_> = annotations[name].values().cloned().collect();
        assert!((f1(&annotators, &[]) - nothing).abs() < 5e-4, "the score is not the published one");
        let file = outside(&format!("changepoints/{name}.csv")).display().to_string();
        let found = changes(&Sandbox::new(), &[&file]);
        let found: Vec<_> = found.iter().map(|it| it["time"].as_f64().unwrap() as usize).collect();
        println!("{name}: {:.3}", f1(&annotators, &found));
        assert!(f1(&annotators, &found) >= pelt, "{name}: {found:?}");
    }
}
