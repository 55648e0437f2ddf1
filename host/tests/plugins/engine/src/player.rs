//! A process that does what its part says, and writes what happens to the trace.

use sosim_api::prelude::*;
use sosim_api::process::{Either, Live, Me, Outcome, Process};
use sosim_api::resource::Claim;
use sosim_api::{Name, Params};
use std::pin::{Pin, pin};

const PLAYERS: Group = Group::new("player");
const INDEX: Attribute = Attribute::new("index");

record! {
    struct Number = "number" { value: f64 }
}

/// Each resource is followed by a priority. Other players are given by their index.
#[derive(serde::Deserialize, Clone)]
#[serde(rename_all = "snake_case")]
enum Step {
    Say(String),
    Wait(f64),
    Sleep,
    Work(f64),
    /// So many servers, waited for no longer than a time, and held during some steps.
    Hold(String, f64, u32, f64, Vec<Step>),
    HoldFirstOf(Vec<String>),
    HoldBoth([String; 2], Vec<Step>),
    Draw(String, f64, f64),
    Fill(String, f64, f64),
    Put(String, f64, f64),
    /// An item of at least this value.
    Get(String, f64, f64),
    /// Starts to wait for an item, does other steps, and only then comes back to that.
    PutAside(String, Vec<Step>),
    Send(f64, f64),
    Receive(f64),
    Interrupt(f64),
    EndOf(f64),
    Remove(f64),
    Within(f64, Vec<Step>),
    First(Vec<Step>, Vec<Step>),
    All(Vec<Step>, Vec<Step>),
    Catch(Vec<Step>),
    Stray,
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
pub struct Written {
    parts: serde_json::Value,
}

/// The steps of each player.
pub struct Play(Vec<Vec<Step>>);

impl Params for Play {
    type Declared = Written;

    fn load(written: Written) -> Result<Play> {
        serde_json::from_value(written.parts).map(Play).map_err(Error::new)
    }
}

pub struct Player;

impl Process for Player {
    type Params = Play;

    fn describe(play: &Play, kind: &mut Description) -> Result<()> {
        kind.count = Some(play.0.len() as u64);
        Ok(())
    }

    async fn run(play: Live<Play>, me: Me) -> Outcome {
        me.act(|me| me.join(PLAYERS));
        me.expose(INDEX, me.index() as f64);
        perform(&play.0[me.index()], me).await
    }
}

fn say(text: impl std::fmt::Display, me: Me) {
    me.act(|me| me.trace("say", text));
}

fn player(index: f64, me: Me) -> AgentId {
    me.act(|me| me.others(PLAYERS).values(INDEX))
        .iter()
        .find(|it| it.1 == index)
        .map_or(AgentId::NONE, |it| it.0)
}

fn claim(resource: &str, priority: f64) -> Claim {
    Resource(Name::intern(resource)).priority(priority)
}

fn perform(steps: &[Step], me: Me) -> Pin<Box<dyn Future<Output = Outcome> + '_>> {
    Box::pin(async move {
        for step in steps {
            take(step, me).await?;
        }
        Ok(())
    })
}

async fn take(step: &Step, me: Me) -> Outcome {
    match *step {
        Step::Say(ref text) => say(text, me),
        Step::Wait(time) => me.wait(time).await?,
        Step::Sleep => me.wait(f64::INFINITY).await?,
        Step::Work(mut left) => {
            while me.work(&mut left).await.is_err() {
                say(format!("{left} left"), me);
            }
        }
        Step::Hold(ref resource, priority, servers, patience, ref steps) => {
            match me.within(patience, me.request(claim(resource, priority).servers(servers))).await? {
                Some(_hold) => perform(steps, me).await?,
                None => say("late", me),
            }
        }
        Step::HoldFirstOf(ref resources) => {
            let (place, _hold) =
                me.first_of(Vec::from_iter(resources.iter().map(|it| me.request(claim(it, 0.0))))).await?;
            say(&resources[place], me);
        }
        Step::HoldBoth(ref resources, ref steps) => {
            let _holds = me.all_of(resources.each_ref().map(|it| me.request(claim(it, 0.0)))).await?;
            perform(steps, me).await?;
        }
        Step::Draw(ref container, priority, amount) => me.draw(claim(container, priority), amount).await?,
        Step::Fill(ref container, priority, amount) => me.fill(claim(container, priority), amount).await?,
        Step::Put(ref store, priority, value) => me.put(claim(store, priority), Number { value }).await?,
        Step::Get(ref store, priority, least) => {
            let suits = |it: &Number| it.value >= least && me.now() < Time::NEVER;
            say(me.get_where(claim(store, priority), suits).await?.value, me);
        }
        Step::PutAside(ref store, ref steps) => {
            let mut item = pin!(me.get::<Number>(claim(store, 0.0)));
            me.within(0.0, &mut item).await?;
            perform(steps, me).await?;
            say(item.await?.value, me);
        }
        Step::Send(to, value) => me.send(player(to, me), &Number { value }),
        Step::Receive(least) => {
            say(me.receive_where(|it| it.read().filter(|it: &Number| it.value >= least)).await?.value, me)
        }
        Step::Interrupt(other) => me.interrupt(player(other, me), Signal::new("fire")),
        Step::EndOf(other) => me.end_of(player(other, me)).await?,
        Step::Remove(other) => {
            let other = player(other, me);
            me.act(|me| me.remove(other));
        }
        Step::Within(limit, ref steps) => {
            me.within(limit, perform(steps, me)).await?.unwrap_or_else(|| say("late", me))
        }
        Step::First(ref left, ref right) => match me.first(perform(left, me), perform(right, me)).await? {
            Either::Left(()) => say("left", me),
            Either::Right(()) => say("right", me),
        },
        Step::All(ref left, ref right) => _ = me.all(perform(left, me), perform(right, me)).await?,
        Step::Catch(ref steps) => {
            if let Err(interrupt) = perform(steps, me).await {
                say(
                    format!(
                        "{}{}",
                        interrupt.cause().0,
                        interrupt.lost().map(|it| format!(" {}", it.0)).unwrap_or_default()
                    ),
                    me,
                );
            }
        }
        Step::Stray => std::future::pending().await,
    }
    Ok(())
}
