//! Resources: their form, and their holders and queues.

use crate::common::last;
use crate::window::Window;
use serde_json::json;

#[test]
fn a_resource_is_added_and_shown_with_its_holders_and_its_queue() {
    let agents = json!([
        { "use": "source", "params": { "gap": 1, "first": 0 } },
        { "use": "seize", "params": { "resource": "desk" } },
    ]);
    let model =
        json!({ "until": 3, "agents": agents, "couplings": [{ "from": "source.out", "to": "seize.in" }] });
    let mut window = Window::on(&model, &[]);
    window.click("Edit resources");
    window.assert_shows("there is no resource \"desk\"");
    window.fill("Name of the new resource", "desk");
    window.fill("desk.capacity", "2");
    window.choose("desk.order", "last-come");
    assert_eq!(window.json()["resources"], json!({ "desk": { "capacity": 2, "order": "last-come" } }));
    window.run();
    assert_eq!(last(&window.results(), 0, "desk.waiting"), 2.0);
    window.click("World");
    for text in [
        "2 of 2 in use; 83% busy on average",
        "job 0 holds desk",
        "job 1 holds desk",
        "job 2 waits to hold desk",
    ] {
        window.assert_shows(text);
    }
    let queue = &window.shared().scene().unwrap().resources[0].queue;
    assert_eq!([&queue[0].label, &queue[1].label], ["job 3", "job 2"]);
    assert_eq!(window.unnamed(), []);
    window.click("job 3 waits to hold desk");
    window.assert_shows("seize#0");
    window.assert_shows("waits to");
}
