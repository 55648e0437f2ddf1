//! Shards, and merging them.

mod common;
mod sweeping;

use common::*;
use serde_json::json;
use std::os::unix::fs::PermissionsExt;
use sweeping::*;

fn make_shards(sandbox: &Sandbox, file: &str, count: usize) {
    for index in 0..count {
        let out = format!("{index}.shard");
        let printed = sandbox.sosim(&["run", file, "--shard", &format!("{index}/{count}"), "--out", &out]);
        assert!(printed.status < 2, "{printed:?}");
    }
}

#[test]
fn merged_shards_are_the_plain_sweep_with_its_failures_and_findings() {
    let sandbox = sandbox();
    let frame = json!({
        "use": "sensitivity",
        "replications": 2,
        "params": { "metric": "faulty.walk", "samples": 8 },
        "vary": { "faulty.x": { "min": 0, "max": 9 }, "faulty.at": { "min": 4, "max": 9 } },
    });
    let file = sandbox.save(&faulty(json!({ "fault": "panic" }), frame));
    make_shards(&sandbox, &file, 3);
    assert!(open(&sandbox, "0.shard").findings().unwrap().is_empty());
    let printed = sandbox.sosim(&["merge", "2.shard", "0.shard", "1.shard", "--out", "all.sqlite"]);
    assert_eq!(printed.status, 1, "{printed:?}");
    assert_has(&printed.out, &["64 runs", "Sobol indices", "may be biased"]);
    let merged = tables(&sandbox, &open(&sandbox, "all.sqlite"));
    assert_eq!((merged.len(), merged), (5, tables(&sandbox, &sandbox.run_to(1, &file, &[]))));
}

#[test]
fn missing_overlapping_and_foreign_shards_are_told() {
    let sandbox = sandbox();
    let file = gated(&sandbox);
    make_shards(&sandbox, &file, 3);
    let plain = sandbox.run(&file, &[]);

    let errors = sandbox.refused(&["merge", "0.shard", "2.shard", "--out", "a.sqlite"]);
    assert_has(&errors, &["4 of the 12 runs are missing (1, 4, 7, 10)", "shard 1/3 is missing"]);
    sandbox.ok(&["run", &file, "--shard", "1/3", "--seed", "5", "--out", "foreign.shard"]);
    let errors = sandbox.refused(&["merge", "0.shard", "foreign.shard", "2.shard", "--out", "a.sqlite"]);
    assert_has(&errors, &["foreign.shard: it is of a different sweep", "seed was 1 and is now 5"]);
    assert_has(&sandbox.refused(&["merge", "0.shard", &file, "--out", "a.sqlite"]), &["not a results file"]);
    assert!(!sandbox.path("a.sqlite").exists());

    sandbox.ok(&["merge", "0.shard", "2.shard", "--out", "a.sqlite", "--partial"]);
    sandbox.ok(&["run", "a.sqlite", "--resume"]);
    assert_eq!(tables(&sandbox, &open(&sandbox, "a.sqlite")), tables(&sandbox, &plain));
    assert_has(&sandbox.refused(&["merge", "0.shard", "--out", "a.sqlite"]), &["--force"]);

    sandbox.ok(&["run", &file, "--shard", "0/2", "--out", "half.shard"]);
    let printed =
        sandbox.sosim(&["merge", "0.shard", "1.shard", "half.shard", "2.shard", "--out", "b.sqlite"]);
    assert_eq!(printed.status, 0);
    assert_has(&printed.err, &["half.shard overlaps 0.shard in 2 of its runs"]);
    let merged = open(&sandbox, "b.sqlite");
    assert_eq!(tables(&sandbox, &merged), tables(&sandbox, &plain));
    assert_eq!(merged.attributions(5).unwrap(), plain.attributions(5).unwrap());
}

#[test]
fn shards_that_cannot_be_are_refused_and_empty_ones_are_not() {
    let sandbox = sandbox();
    let errors = sandbox.refused(&["run", &experiment("branin-optimize.json"), "--shard", "0/2"]);
    assert_has(&errors, &["optimize", "cannot be sharded"]);
    let file = sandbox.save(&faulty(json!({}), json!({})));
    for shard in ["2/2", "0/0", "-1/2", "1", "a/b"] {
        assert_has(&sandbox.refused(&["run", &file, "--shard", shard]), &["I/N"]);
    }
    make_shards(&sandbox, &file, 2);
    assert_has(&sandbox.ok(&["merge", "1.shard", "0.shard", "--out", "r.sqlite"]), &["1 run: 1 ok"]);
}

/// Stands in for Slurm on nodes of three processors, after the manual of `sbatch`: the last of an
/// option wins, and options win over the environment. It runs the job at once, and notes it in `jobs`.
const SBATCH: &str = r#"#!/bin/bash
job=$(cat) array=$SBATCH_ARRAY_INX export=${SBATCH_EXPORT:-ALL} folder=. cpus=1
while [[ $# -gt 0 ]]; do
    case $1 in
        --array=*) array=${1#*=};;
        -a | --array) array=$2; shift;;
        -a*) array=${1#-a};;
        --cpus-per-task=*) cpus=${1#*=} per_task=SLURM_CPUS_PER_TASK=${1#*=};;
        --exclusive) whole=3;;
        --export=*) export=${1#*=};;
        --dependency=*) dependency=${1#*=};;
        --account=*) account=${1#*=};;
        --chdir=*) folder=${1#*=};;
        --output=*) output=${1#*=};;
        --parsable) ;;
        *) echo "sbatch: unknown option $1" >&2; exit 1;;
    esac
    shift
done
echo "array=$array cpus=${whole:-$cpus} account=$account dependency=$dependency" >> jobs
[[ $export == NONE ]] && blank=(-i PATH=/usr/bin:/bin)
range=${array%\%*}
range=${range:-0-0}
cd "$folder"
for task in $(seq "${range%-*}" "${range#*-}"); do
    env "${blank[@]}" $per_task ${array:+SLURM_ARRAY_TASK_ID=$task} SLURM_CPUS_ON_NODE=${whole:-$cpus} \
        bash -c "$job" > "${output//%a/$task}" 2>&1
done
echo "17;cluster"
"#;

#[test]
fn the_slurm_script_gives_the_plain_sweep_under_any_options() {
    for (options, variable, array, cpus) in [
        ("", None, "0-2", 1),
        ("--export=NONE --chdir=/ --cpus-per-task=2", None, "0-2", 2),
        ("--exclusive --array=0-2%1", Some(("SBATCH_EXPORT", "NONE")), "0-2%1", 3),
        ("-a 0-2%2 --cpus-per-task=2 --exclusive", None, "0-2%2", 3),
        ("-a0-2%2", Some(("SBATCH_ARRAY_INX", "0-9")), "0-2%2", 1),
    ] {
        let sandbox = sandbox();
        let file = sandbox.write("my 'sweep' $HOME.json", sandbox.read(&gated(&sandbox)));
        let calls = sandbox.path("calls");
        let noting = format!("#!/bin/bash\necho \"$@\" >> '{}'\nexec '{PROGRAM}' \"$@\"", calls.display());
        for (name, text) in [("bin/sbatch", SBATCH), ("bin/sosim", &noting)] {
            sandbox.write(name, text);
            std::fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(0o755)).unwrap();
        }
        let (sosim, mut script) = (sandbox.command(&[]), std::process::Command::new("bash"));
        script.arg(repository("assets/cluster/slurm.sh")).args([&file, "3", "--account=lab"]);
        script.args(options.split_whitespace()).current_dir(sandbox.path("")).envs(variable);
        script.envs(sosim.get_envs().filter_map(|(key, value)| Some((key, value?))));
        script.env("PATH", format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap()));
        let output = script.output().unwrap();
        assert!(output.status.success(), "{options}: {output:?}");
        let shards = format!("array={array} cpus={cpus} account=lab dependency=\n");
        assert_eq!(sandbox.read("jobs"), shards + "array= cpus=1 account=lab dependency=afterany:17\n");
        assert_eq!(sandbox.read("calls").matches(&format!("--jobs {cpus}\n")).count(), 3, "{options}");
        assert_eq!(
            tables(&sandbox, &open(&sandbox, "my 'sweep' $HOME.sqlite")),
            tables(&sandbox, &sandbox.run(&file, &[]))
        );
    }
}
