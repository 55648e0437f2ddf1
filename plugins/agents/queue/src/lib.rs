//! Queueing models: stations with exponential times, blocks that are coupled with no code, and processes.

mod arrivals;
mod bank;
mod blocks;
mod dispatcher;
mod machine_shop;
mod server;

use sosim_api::devs::Devs;
use sosim_api::prelude::*;
use sosim_api::process::Running;

record! {
    /// A piece of work. The generator, processor and transducer declare the same record.
    struct Job = "job" {
        id: i64,
        /// When it was made.
        created: f64,
    }
}

const IN: InPort<Job> = InPort::new("in");
const OUT: OutPort<Job> = OutPort::new("out");

const JOBS: Metric = Metric::new("jobs");
const SERVED: Metric = Metric::new("served");
const TIME: Metric = Metric::new("time");

/// Declares what a station has: the ports and the metrics of the jobs that pass through it.
fn describe_station(kind: &mut Description) -> &mut Description {
    kind.input(IN)
        .output(OUT)
        .level(JOBS, "How many jobs are waiting or in service.")
        .counter(SERVED, "How many jobs have been served.")
        .mean(TIME, "The mean time from the making of a job to the end of its service.")
}

fn count_departure(job: &Job, me: &mut Context) {
    me.add(JOBS, -1.0);
    me.add(SERVED, 1.0);
    me.observe(TIME, me.now().units() - job.created);
}

sosim_api::plugin!(
    Kind::agent::<Devs<arrivals::Arrivals>>("arrivals", "Sends jobs at random, as a Poisson process."),
    Kind::agent::<Devs<server::Server>>(
        "server",
        "Serves jobs one at a time in the order they came, each for an exponential time."
    ),
    Kind::agent::<dispatcher::Dispatcher>(
        "dispatcher",
        "Keeps one queue for several workers, which it makes, couples and removes as jobs come and go."
    ),
    Kind::agent::<blocks::Source>("source", "A block that makes jobs, with gaps from any distribution."),
    Kind::agent::<blocks::Seize>(
        "seize",
        "A block in which each job waits until it has a resource's servers."
    ),
    Kind::agent::<blocks::Delay>("delay", "A block that keeps each job for a time from any distribution."),
    Kind::agent::<blocks::Release>(
        "release",
        "A block at which each job gives back the servers that it has seized."
    ),
    Kind::agent::<blocks::Branch>(
        "branch",
        "A block that sends each job one way, by chance or to the shortest queue."
    ),
    Kind::agent::<blocks::Batch>("batch", "A block that gathers jobs, and sends them on together."),
    Kind::agent::<blocks::Sink>(
        "sink",
        "A block at which jobs end, and their time in the system is measured."
    ),
    Kind::agent::<Running<bank::Door>>("door", "Lets customers in at random, as a Poisson process."),
    Kind::agent::<Running<bank::Customer>>("customer", "Waits for a teller, is served, and leaves."),
    Kind::agent::<Running<machine_shop::Machine>>(
        "machine",
        "Makes parts, breaks down, and waits for the repairman."
    ),
    Kind::agent::<Running<machine_shop::OddJobs>>(
        "odd-jobs",
        "Keeps the repairman busy while no machine needs him."
    ),
);
