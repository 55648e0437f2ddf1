//! Sensitivity, effects and tables on the paths and outputs that are hardest for them.

use super::*;

/// Morris's table for one path, where the response is a function of its value.
fn morris(path: &str, spec: Value, function: impl Fn(f64) -> f64) -> Table {
    let params = json!({ "metric": "ishigami.value", "method": "morris" });
    let frame = json!({ "use": "sensitivity", "params": params, "vary": { path: spec } });
    findings(&with_frame(frame), |x| function(x[0])).remove(0)
}

#[test]
fn morris_steps_between_the_values_that_are_run() {
    // The effect of a line is its slope times the path's range, whichever values are run.
    for (path, spec, range) in [
        ("ishigami.count", json!({ "min": 1, "max": 2 }), 1.0),
        ("ishigami.count", json!({ "min": 1, "max": 3 }), 2.0),
        ("ishigami.count", json!({ "min": 4, "max": 14 }), 10.0),
        ("ishigami.count", json!({ "triangular": { "min": 1, "mode": 2, "max": 9 } }), 8.0),
        ("ishigami.enabled", json!([false, true]), 1.0),
        ("ishigami.enabled", json!([true, false]), 1.0),
        ("ishigami.x1", json!([10, 0.5, 2]), 9.5),
        ("ishigami.x1", json!({ "choice": [1, 5], "weights": [9, 1] }), 4.0),
        ("ishigami.x1", json!([3]), 0.0),
        ("ishigami.x1", json!({ "min": 3, "max": 3 }), 0.0),
    ] {
        let table = morris(path, spec, |x| 100.0 - 3.0 * x);
        let found = ["mu_star", "mu", "sigma"].map(|column| numbers(&table, column)[0]);
        assert_near(&found, &[3.0 * range, -3.0 * range, 0.0], 1e-9);
    }
    for size in [1e-200, 1e200] {
        let table = morris("ishigami.x1", json!({ "min": 0, "max": 1 }), |x| size * x * x);
        // The slopes of its two moves are 2/3 and 4/3.
        assert_near(&[numbers(&table, "sigma")[0] / size], &[1.0 / 3.0], 0.05);
    }
}

#[test]
fn an_output_that_only_rounding_varies_has_no_indices() {
    let experiment = unit_cube("sensitivity", json!({ "metric": "ishigami.value", "samples": 64 }));
    for (scale, offset) in [(1.0, 0.0), (-7e12, 0.0), (3e-9, 0.0), (1.0, -1.0)] {
        let one = |x: f64| scale * (x.sin().powi(2) + x.cos().powi(2)) + offset;
        let table = &findings(&experiment, |x| one(x[0]))[0];
        assert_has(&table.about, &["does not vary"]);
        assert!(table.rows.iter().all(|row| row[1..7].iter().all(Value::is_null)));
        assert_eq!(numbers(&morris("ishigami.x1", json!({ "min": 0, "max": 1 }), one), "mu_star"), [0.0]);
    }
    assert_has(&findings(&experiment, |_| f64::NAN)[0].about, &["too few samples give"]);
}

#[test]
fn sobol_indices_do_not_depend_on_the_unit_or_the_offset() {
    let experiment = unit_cube("sensitivity", json!({ "metric": "ishigami.value", "samples": 256 }));
    for (scale, offset) in [(1e-200, 0.0), (1e-17, 0.0), (1e200, 0.0), (1.0, 1e12)] {
        let table = &findings(&experiment, |x| offset + scale * (x[0] + 2.0 * x[1]))[0];
        assert_near(&numbers(table, "first"), &[0.2, 0.8, 0.0], 0.04);
        assert_near(&numbers(table, "total"), &[0.2, 0.8, 0.0], 0.04);
    }
}

#[test]
fn the_sobol_sequence_fills_each_slice_and_gives_ishigamis_indices() {
    let params =
        |samples: u32| json!({ "metric": "ishigami.value", "sequence": "sobol", "samples": samples });
    let mut planner = study(&unit_cube("sensitivity", params(64))).planner().unwrap();
    let points: Vec<_> = std::iter::from_fn(|| planner.next_job().unwrap()).step_by(5).collect();
    // The first two coordinates of 64 Sobol points have one point in each square of an 8 by 8 grid.
    let square = |values: &[Value]| [0, 1].map(|path| (values[path].as_f64().unwrap() * 8.0) as u8);
    assert_eq!(points.iter().map(|job| square(&job.values)).collect::<HashSet<_>>().len(), 64);

    let table = &findings(&unit_cube("sensitivity", params(2048)), |unit| {
        let [x1, x2, x3] = [0, 1, 2].map(|path| std::f64::consts::TAU * (unit[path] - 0.5));
        x1.sin() + 7.0 * x2.sin().powi(2) + 0.1 * x3.powi(4) * x1.sin()
    })[0];
    assert_near(&numbers(table, "first"), &[0.3139, 0.4424, 0.0], 0.02);
    assert_near(&numbers(table, "total"), &[0.5576, 0.4424, 0.2437], 0.02);

    let sandbox = Sandbox::new();
    let long = sandbox.save(&unit_cube("sensitivity", params(65_537)));
    assert_has(&sandbox.refused(&["check", &long]), &["at most 65536 samples"]);
}

#[test]
fn a_path_with_one_value_has_one_band_of_effects() {
    for frame in ["stochastic", "latin-hypercube"] {
        let mut experiment = unit_cube(frame, json!({ "samples": 100 }));
        experiment["frame"]["vary"]["ishigami.x3"] = json!({ "min": 2, "max": 2 });
        let effects = &findings(&experiment, |x| x[0])[0];
        assert_eq!(numbers(effects, "points")[10..], [100.0]);
    }
}

#[test]
fn a_table_is_never_misread_in_silence() {
    let sandbox = Sandbox::new();
    let table = |csv: &str| {
        let file = sandbox.path(&sandbox.write("points.csv", csv));
        with_frame(json!({ "use": "table", "params": { "file": file } }))
    };
    for (csv, value) in [
        ("case;ishigami.x1\n2.10;7,375\n", json!(7.375)),
        ("ishigami.x1;#version;note\n7,375;1.5;0.25\n", json!(7.375)),
        ("name,ishigami.x1\n\"2,5\",7.375\n", json!(7.375)),
        ("name, ishigami.x1\n \"a, b\", \"7.5\"\n", json!(7.5)),
        ("ishigami.x1\n9007199254740993\n", json!(9_007_199_254_740_993u64)),
    ] {
        assert_eq!(
            study(&table(csv)).planner().unwrap().next_job().unwrap().unwrap().values,
            [value],
            "{csv}"
        );
    }
    for (csv, cause) in [
        ("note,ishigami.x1\na,1\n\"b,2\nc,3\n\"d\",4\n", "points.csv:3: a quote"),
        ("ishigami.x1;ishigami.x2\n0.5;7,375\n", "points.csv:2: ishigami.x2: \"7,375\" could hold"),
        ("name,ishigami.x1\na,0.1\nb,0.2\nTotal,0.3\n", "points.csv:4: this row holds the totals"),
        ("ishigami.x1\n1\n#REF!\n", "points.csv:3: ishigami.x1 needs a number"),
        ("simulator.use\ndevs\n#REF!\n", "points.csv:3: simulator.use holds the error"),
    ] {
        assert_has(&sandbox.refused(&["check", &sandbox.save(&table(csv))]), &[cause]);
    }
}
