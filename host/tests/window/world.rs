//! The world view and its playback.

use crate::common::column;
use crate::window::Window;
use crate::{meadow, meadow_with};
use egui::{Key, Modifiers, vec2};
use serde_json::json;
use sosim_api::{Shape, Time};

/// How many rabbits are drawn, and when.
fn rabbits(window: &Window) -> (f64, f64) {
    let scene = window.shared().scene().unwrap();
    (scene.time.units(), scene.sprites.iter().filter(|it| it.id.population() == 1).count() as f64)
}

#[test]
fn playback_goes_both_ways_through_any_run_and_agrees_with_its_record() {
    let mut window = Window::on(&meadow_with(json!({ "until": 40, "frame": { "replications": 2 } })), &[]);
    window.assert_shows("74 agents drawn");
    window.run();
    for run in [0, 1] {
        let alive = column(&window.results(), run, "rabbit.alive");
        let moves = [
            ("Go to the end", 40),
            ("Back one sample", 39),
            ("Go to the start", 0),
            ("Forward one sample", 1),
        ];
        for (button, time) in moves {
            window.click(button);
            assert_eq!(rabbits(&window), (time as f64, alive[time]), "run {run}, {button}");
        }
        window.shared_mut().set_time(Time::from_units(9.7).unwrap());
        window.settle();
        window.keys(Modifiers::NONE, Key::ArrowRight);
        assert_eq!(rabbits(&window), (10.0, alive[10]));
        window.click(if run == 0 { "Next run" } else { "Play" });
    }
    window.wait_for("time 40 of 40");
    window.wait_until("the playback to end", |window| window.find("Play").is_some());
}

#[test]
fn a_click_shows_an_agents_state_also_after_panning() {
    let experiment =
        json!({ "until": 5, "world": { "width": 9, "height": 9 }, "agents": [{ "use": "fox" }] });
    let mut window = Window::on(&experiment, &["fox"]);
    window.run();
    let (canvas, place) =
        (window.find("The world").unwrap().rect(), window.shared().scene().unwrap().sprites[0].look.position);
    let cell = canvas.size().min_elem() / 9.0;
    let fox = canvas.center() + vec2(place.x as f32 - 4.5, 4.5 - place.y as f32) * cell;
    window.click_at(fox);
    assert_eq!(window.shared().inspection().unwrap().state, r#"{"age":5.0}"#);
    window.assert_shows("fox#");
    window.click("Back one sample");
    assert_eq!(window.shared().inspection().unwrap().state, r#"{"age":4.0}"#);

    let shift = vec2(if place.x < 4.5 { 2.0 } else { -2.0 } * cell, 0.0);
    window.harness.hover_at(fox);
    window.harness.drag_at(fox);
    window.harness.hover_at(fox + shift);
    window.harness.drop_at(fox + shift);
    window.settle();
    window.click_at(fox);
    assert_eq!(window.shared().agent(), None);
    window.click_at(fox + shift);
    assert!(window.shared().agent().is_some());
    window.click("Fit the world");
}

#[test]
fn the_preview_follows_the_setup() {
    let mut window = Window::on(&meadow(), &[]);
    window.fill("rabbit.count", "3");
    assert_eq!(rabbits(&window), (0.0, 3.0));
}

#[test]
fn a_pasture_is_drawn_as_a_patch_on_each_cell() {
    let agents = json!([{ "use": "pasture" }, { "use": "rabbit", "count": 10 }]);
    let mut window = Window::on(&meadow_with(json!({ "until": 4, "agents": agents })), &[]);
    window.run();
    let grown = column(&window.results(), 0, "pasture.grown");
    for (button, time) in [("Go to the start", 0), ("Go to the end", 4)] {
        window.click(button);
        let scene = window.shared().scene().unwrap();
        let patches: Vec<_> = scene.sprites.iter().filter(|it| it.look.shape == Shape::PATCH).collect();
        let green = patches.iter().filter(|it| it.look.color == 0x6a_a8_4f).count();
        assert_eq!((patches.len(), green as f64), (64, grown[time]));
    }
}
