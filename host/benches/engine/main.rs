//! The engine's speed, as ratios of CPU time to bare loops and to other engines on the same work.
//!
//! `cargo bench --bench engine [-- --peers] [WORD]` runs the rows whose names hold the word.
//! Without `--bench`, as under `cargo test`, one tiny row shows that it works.

mod bare;
#[path = "../../tests/common/mod.rs"]
mod common;
mod measure;

use measure::{Ours, Peer, Work, timed};
use sosim::results::Statistics;
use std::cell::LazyCell;

const ROUNDS: usize = 5;

/// What a ratio is to be.
enum Target {
    /// Ours takes at most so many times as long.
    Within(f64),
    /// Ours is at least so many times as fast.
    Faster(f64),
}

struct Table {
    word: Option<String>,
}

impl Table {
    fn wants(&self, name: &str) -> bool {
        self.word.as_ref().is_none_or(|word| name.contains(word))
    }

    /// Runs both sides in turn, and prints the median ratio of their times for a unit of work.
    fn row(&self, name: &str, ours: &Ours, against: &str, target: Target, theirs: impl Fn() -> Work) {
        if !self.wants(name) {
            return;
        }
        let rounds: Vec<_> = (0..ROUNDS).map(|_| (ours.run(), theirs())).collect();
        let (mine, other) = (rounds[0].0.units_per_run(), rounds[0].1.units_per_run());
        assert!((mine / other - 1.0).abs() < 0.08, "{name}: {mine} units a run, but {against} does {other}");
        let over =
            |each: &dyn Fn(&Work, &Work) -> f64| Statistics::of(rounds.iter().map(|it| each(&it.0, &it.1)));
        let (ratio, words, met) = match target {
            Target::Within(most) => {
                let ratio = over(&|ours, theirs| ours.nanos() / theirs.nanos());
                (ratio, format!("times its time | at most {most}"), ratio.median <= most)
            }
            Target::Faster(least) => {
                let ratio = over(&|ours, theirs| theirs.nanos() / ours.nanos());
                (ratio, format!("times as fast | at least {least}"), ratio.median >= least)
            }
        };
        let [ours, theirs] = [over(&|ours, _| ours.nanos()).median, over(&|_, theirs| theirs.nanos()).median];
        let digits = if ours < 10.0 { 2 } else { 0 };
        let verdict = if met { "met" } else { "missed" };
        println!(
            "| {name} | {against} | {ours:.digits$} | {theirs:.digits$} | {:.2} ({:.2}–{:.2}) {words} | {verdict} |",
            ratio.median, ratio.min, ratio.max
        );
    }
}

const PASTURE: &str = "wolf-sheep-pasture.json";

fn meadow(file: &str, side: u32, until: u32, runs: u64) -> Ours {
    let cells = side * side;
    let sizes = [
        ("world.width", side),
        ("world.height", side),
        ("rabbit.count", cells / 10),
        ("wolf.count", cells / 20),
    ];
    let ours = Ours::turns(file, &["rabbit", "wolf"], runs).set("until", until);
    sizes.into_iter().fold(ours, |ours, (path, value)| ours.set(path, value))
}

fn hold(agents: u32, until: u32, runs: u64) -> Ours {
    Ours::counted("hold.json", &["hold.events"], runs).set("hold.count", agents).set("until", until)
}

fn against_bare_loops(table: &Table) {
    for (name, file, most) in [("pasture", PASTURE, 2.5), ("grass", "wolf-sheep-large.json", 4.0)] {
        let (name, ours) = (format!("wolf-sheep with `{name}`"), meadow(file, 100, 100, 20));
        table.row(&name, &ours, "a bare loop", Target::Within(most), || {
            timed(60, |seed| bare::wolf_sheep(100, 100, seed))
        });
    }
    for (agents, until, most) in [(1000, 10_000, 1.0), (100_000, 60, 0.74)] {
        table.row(
            &format!("hold, {agents} agents"),
            &hold(agents, until, 1),
            "`BinaryHeap`",
            Target::Within(most),
            || timed(1, |seed| bare::hold(agents, until.into(), seed)),
        );
    }
}

fn diffusion(table: &Table) {
    const UPDATES: u64 = 2000;
    let settings =
        [("world.width", 1000), ("world.height", 1000), ("until", UPDATES), ("sample_every", UPDATES)];
    let ours = Ours::known("ants.json", 1e6 * UPDATES as f64).set("world.wrap", true).set("ant.count", 1);
    let ours = settings.into_iter().fold(ours, |ours, (path, value)| ours.set(path, value));
    let ours =
        ours.set("scent.formula", "random()").set("scent.diffuse", 0.5).set("scent.decay", 0).threads(1);
    table.row("diffusion, a cell", &ours, "a bare loop", Target::Within(1.2), || {
        timed(1, |seed| bare::diffusion(1000, UPDATES, seed))
    });
}

/// The examples that come with Mesa. So many runs take us over a second.
fn against_mesas_examples(table: &Table) {
    let givers = Ours::turns("boltzmann.json", &["giver"], 40).set("giver.count", 10_000).set("until", 50);
    let hosts = Ours::turns("virus.json", &["host"], 200).set("host.count", 5000).set("host.outbreak", 150);
    let rows = [
        ("boltzmann", givers.set("world.width", 100).set("world.height", 100), 1),
        ("virus", hosts.set("contacts.probability", 3.0 / 5000.0), 1),
        ("epstein", Ours::turns("epstein.json", &["citizen", "cop"], 150), 1),
        ("sugarscape", Ours::turns("sugarscape.json", &["trader"], 150), 4),
    ];
    let python = LazyCell::new(Peer::python);
    for (model, ours, runs) in rows {
        let name = format!("example `{model}`");
        table.row(&name, &ours, "Mesa's own", Target::Faster(50.0), || python.run(model, 0, runs));
    }
}

/// Processes and resources, in Rust and in SRML.
fn against_simpy(table: &Table) {
    let python = LazyCell::new(Peer::python);
    let forty_weeks = |ours: Ours| ours.set("until", 403_200).set("sample_every", 3360);
    let shop = forty_weeks(Ours::counted("machine-shop.json", &["machine.parts"], 40));
    table.row("process: machine shop, a part", &shop, "SimPy", Target::Faster(25.0), || {
        python.run("machine-shop", 403_200, 2)
    });
    let bank = Ours::counted("bank.json", &["interactions.regular"], 30)
        .set("until", 50_000)
        .set("sample_every", 500);
    table.row("process: M/M/3, a customer", &bank, "SimPy", Target::Faster(25.0), || {
        python.run("bank", 50_000, 1)
    });
    let shop = forty_weeks(Ours::counted("scripted-shop.json", &["machine.Parts"], 3).each_for(10.0));
    table.row("process: machine shop in SRML", &shop, "SimPy", Target::Faster(1.0), || {
        python.run("machine-shop", 403_200, 2)
    });
    let givers =
        Ours::turns("scripted-boltzmann.json", &["giver"], 1).set("giver.count", 10_000).set("until", 50);
    let givers = givers.set("world.width", 100).set("world.height", 100);
    table.row("process: Boltzmann in SRML", &givers, "Mesa's own", Target::Faster(1.0), || {
        python.run("boltzmann", 0, 1)
    });
}

/// The examples in Python, with the peers' own Python.
fn in_python(table: &Table) {
    let python = LazyCell::new(Peer::python);
    let row = |name: &str, ours: Ours, peer, least, (model, size, runs): (&str, u32, u64)| {
        let name = format!("Python: {name}");
        if table.wants(&name) {
            table.row(&name, &ours.in_python_of(&python), peer, Target::Faster(least), || {
                python.run(model, size, runs)
            });
        }
    };
    let settings = [
        ("world.wrap", "false"),
        ("grass.first_growth", "10"),
        ("grass.regrow", "10"),
        ("rabbit.reproduce", "0.4"),
        ("rabbit.movement", "random"),
        ("wolf.reproduce", "0.2"),
        ("wolf.movement", "random"),
    ];
    let ours = settings
        .into_iter()
        .fold(meadow("python/wolf-sheep.json", 100, 100, 10), |ours, (path, value)| ours.set(path, value));
    row("wolf-sheep", ours, "Mesa", 8.0, ("wolf-sheep", 0, 1));
    let givers = |file, runs| {
        let ours = Ours::turns(file, &["giver"], runs).set("giver.count", 10_000).set("until", 50);
        ours.set("world.width", 100).set("world.height", 100)
    };
    row("Boltzmann", givers("python/boltzmann.json", 10), "Mesa's own", 3.0, ("boltzmann", 0, 1));
    row(
        "Boltzmann on arrays",
        givers("python/boltzmann-arrays.json", 80),
        "Mesa's own",
        30.0,
        ("boltzmann", 0, 1),
    );
    let shop = Ours::counted("python/machine-shop.json", &["machine.parts"], 10)
        .set("until", 403_200)
        .set("sample_every", 3360);
    row("machine shop, a part", shop, "SimPy", 1.5, ("machine-shop", 403_200, 2));
}

fn against_peers(table: &Table) {
    let (rust, python) = (LazyCell::new(Peer::rust), LazyCell::new(Peer::python));
    let (name, large) = ("wolf-sheep with `pasture`", meadow(PASTURE, 100, 100, 20));
    table.row(name, &large, "krABMaga", Target::Faster(6.0), || rust.run("wolf-sheep", 0, 5));
    table.row(name, &large, "Mesa", Target::Faster(200.0), || python.run("wolf-sheep", 0, 1));
    for (name, population, until, runs, least) in
        [("flocking", "bird", 100, 40, 2.5), ("schelling", "resident", 20, 30, 4.0)]
    {
        let ours =
            Ours::turns(&format!("{name}.json"), &[population], runs).with_defaults().set("until", until);
        table.row(name, &ours, "krABMaga", Target::Faster(least), || rust.run(name, 0, runs));
    }
    let stones = [("LI", 200, 30, 4.0), ("HI", 200, 1, 3.5), ("HO", 200, 1, 3.5), ("HOmod", 20, 4, 2.0)];
    for (kind, size, runs, least) in stones {
        let ours = Ours::counted("devstone.json", &["devstone.internal", "devstone.external"], runs);
        let ours = ours.set("devstone.type", kind).set("devstone.width", size).set("devstone.depth", size);
        table.row(&format!("DEVStone {kind} {size}×{size}"), &ours, "xdevs", Target::Faster(least), || {
            rust.run(kind, size, runs)
        });
    }
    let short = hold(1000, 100, 80);
    table.row("hold, 1000 agents", &short, "NeXosim", Target::Faster(10.0), || rust.run("hold", 1000, 5));
    table.row("hold, 1000 agents", &short, "SimPy", Target::Faster(10.0), || python.run("hold", 1000, 4));
}

/// The median of three runs.
fn typical(ours: &Ours) -> Work {
    let mut runs = [0; 3].map(|_| ours.run());
    runs.sort_by(|a, b| a.nanos().total_cmp(&b.nanos()));
    runs[1]
}

/// One run on two threads against the same run on one, by the clock on the wall.
fn threads() {
    let flock = |threads| Ours::turns("flocking-parallel.json", &["bird"], 1).threads(threads).run();
    let rounds: Vec<_> = (0..ROUNDS).map(|_| (flock(1), flock(2))).collect();
    assert!(rounds.iter().all(|(one, two)| one.digest == two.digest), "the numbers depend on the threads");
    let ratio = Statistics::of(rounds.iter().map(|(one, two)| one.wall / two.wall));
    println!(
        "\nA synchronous flock is {:.2} ({:.2}–{:.2}) times as fast on two threads as on one (at least 1.6), with equal numbers.",
        ratio.median, ratio.min, ratio.max
    );
}

fn scale() {
    let meadow = |side, until, runs| meadow(PASTURE, side, until, runs).set("limits.agents", 20_000_000);
    let empty = typical(&meadow(4, 1, 1));
    println!("\nA trivial experiment takes {:.0} ms from start to end (at most 100).", empty.wall * 1e3);
    let bare = meadow(4, 1, 500).run().memory;
    // At its peak a field has about 0.6 animals to a cell.
    let sizes =
        [(130, 30), (410, 3), (1300, 1), (4100, 1)].map(|(side, runs)| typical(&meadow(side, 40, runs)));
    for work in sizes {
        let (animals, growth) = (work.most_alive, work.nanos() / sizes[0].nanos());
        println!(
            "{animals:.0} animals: {:.0} ns a turn, {growth:.2} times the first (at most 3); {:.0} bytes an animal (under 120).",
            work.nanos(),
            (work.memory - bare) / animals
        );
    }
    let [short, long] =
        [200, 2000].map(|until| meadow(262, until, 1).set("sample_every", until / 10).run().memory);
    println!("Ten times the simulated time takes {:.2} times the memory.", long / short);
    let hunters = |prey: u32| {
        let ours = Ours::turns("predator-prey.json", &["wolf"], 1)
            .with_defaults()
            .set("world.width", 2000)
            .set("world.height", 2000);
        let ours = ours
            .set("grass.enabled", false)
            .set("until", 100)
            .set("wolf.count", 10_000)
            .set("wolf.vision", 1e9);
        let ours = ["wolf", "rabbit"]
            .iter()
            .fold(ours, |ours, it| ours.set(&format!("{it}.energy"), 1e9).set(&format!("{it}.speed"), 0.001));
        typical(&ours.set("rabbit.count", prey)).nanos()
    };
    let [common, rare, gone] = [1000, 3, 0].map(hunters);
    println!(
        "A turn with a search for the nearest takes {:.2} times as long with 3 targets as with 1000, and {:.2} with none.",
        rare / common,
        gone / common
    );
}

/// A virus on ever more links. A step's time is what 40 more of them add to a run.
fn epidemic() {
    println!();
    for (hosts, degree, runs) in [(10_000, 10, 100), (100_000, 10, 10), (1_000_000, 10, 1), (100_000, 100, 3)]
    {
        let [short, long] = [20, 60].map(|until| {
            let ours =
                Ours::turns("virus.json", &["host"], runs).set("until", until).set("host.count", hosts);
            let ours = ours.set("contacts.probability", f64::from(degree) / f64::from(hosts));
            // Nobody stays resistant, so that every step has as much to do.
            typical(&ours.set("host.outbreak", hosts / 100).set("host.resistance_chance", 0))
        });
        let link_steps = f64::from(hosts * degree / 2) * 40.0 * runs as f64;
        println!(
            "{hosts} hosts of degree {degree}: {:.1} ns a link in a step; {:.0} MB (under 400).",
            (long.cpu - short.cpu) * 1e9 / link_steps,
            long.memory / 1e6
        );
    }
}

fn main() {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let has = |flag: &str| args.iter().any(|arg| arg == flag);
    let table = Table { word: args.iter().find(|arg| !arg.starts_with('-')).cloned() };
    println!(
        "| Work | Against | Ours (ns) | Theirs (ns) | Ratio (spread) | Target | |\n|---|---|--:|--:|---|---|---|"
    );
    if !has("--bench") {
        return table.row("hold", &hold(100, 100, 1), "`BinaryHeap`", Target::Within(1.5), || {
            timed(1, |it| bare::hold(100, 100.0, it))
        });
    }
    against_bare_loops(&table);
    diffusion(&table);
    if has("--peers") {
        against_mesas_examples(&table);
        against_simpy(&table);
        in_python(&table);
        against_peers(&table);
    }
    if table.wants("threads") {
        threads();
    }
    if table.wants("epidemic") {
        epidemic();
    }
    if table.wants("scale") {
        scale();
    }
}
