//! `sosim report`.

mod common;

use common::{Sandbox, experiment};
use roxmltree::{Document, ParsingOptions};
use serde_json::json;
use sosim::Results;

fn report(sandbox: &Sandbox, results: &Results) -> String {
    sandbox.ok(&["report", results.path().to_str().unwrap(), "--to", "report.html"]);
    sandbox.read("report.html")
}

/// Parses a page, and checks that nothing in it can run or fetch anything.
fn parse(html: &str) -> Document<'_> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let page = Document::parse_with_options(html, options).unwrap();
    for element in page.descendants().filter(|node| node.is_element()) {
        let tag = element.tag_name().name();
        assert!(!["script", "link", "img", "image", "iframe", "object", "a", "b"].contains(&tag), "{tag}");
        let mut names = element.attributes().map(|attribute| attribute.name());
        assert!(!names.any(|name| name.starts_with("on") || ["src", "href"].contains(&name)), "{element:?}");
    }
    assert!(texts(&page, "style").iter().all(|css| !css.contains("url(") && !css.contains("@import")));
    page
}

fn texts<'a>(page: &'a Document<'_>, tag: &str) -> Vec<&'a str> {
    page.descendants().filter(|node| node.tag_name().name() == tag).filter_map(|node| node.text()).collect()
}

#[test]
fn a_report_has_the_setup_the_plots_the_episodes_and_the_provenance() {
    let sandbox = Sandbox::new();
    let results = sandbox.run(&experiment("predator-prey-tractor.json"), &["--set", "frame.replications=2"]);
    let html = report(&sandbox, &results);
    let page = parse(&html);
    assert_eq!(texts(&page, "h2"), ["Setup", "Results", "Notes", "Provenance"]);
    assert!(
        texts(&page, "h3").contains(&"Episode at time 200, in 2 of 2 replications, attributed to tractor.")
    );
    assert_eq!(page.descendants().filter(|node| node.tag_name().name() == "svg").count(), 2);
    assert!(texts(&page, "text").contains(&"Episode in 2 of 2"));
    assert!(results.heading().plugins.iter().all(|plugin| texts(&page, "td").contains(&&*plugin.hash)));

    // The experiment in the page makes the same runs again.
    let again = sandbox.run(&sandbox.write("again.json", texts(&page, "pre")[0]), &[]);
    assert_eq!(again.series(1).unwrap(), results.series(1).unwrap());
}

#[test]
fn names_stay_text() {
    let (sandbox, title) = (Sandbox::new(), "</title><script>alert(1)</script> & \"co\"");
    let name = "<b>'x'&amp;";
    let setup = json!({
        "name": title,
        "about": "</pre><img src=x>\u{1b}",
        "until": 60,
        "world": { "width": 20, "height": 20 },
        "frame": { "use": "knockout" },
        "agents": [{ "use": "grass" }, { "use": "tractor", "name": name, "params": { "start": 40 } }],
    });
    let html = report(&sandbox, &sandbox.run(&sandbox.save(&setup), &[]));
    let page = parse(&html);
    assert_eq!(texts(&page, "h1"), [title]);
    assert!(texts(&page, "td").contains(&&*format!("without {name}")) && texts(&page, "th").contains(&name));
    assert!(texts(&page, "text").contains(&&*format!("{name}.killed")));
    assert!(
        texts(&page, "text").iter().any(|text| text.starts_with("knockout of")),
        "{:?}",
        texts(&page, "text")
    );
}

#[test]
fn failed_runs_are_listed_and_no_results_file_is_replaced() {
    let sandbox = Sandbox::new();
    let agents = json!([{ "use": "rabbit", "count": 9, "params": { "movement": "random", "reproduce": 1, "energy": 99 } }]);
    let setup = json!({ "until": 9, "limits": { "agents": 20 }, "agents": agents });
    let results = sandbox.run_to(1, &sandbox.save(&setup), &[]);
    let html = report(&sandbox, &results);
    assert!(texts(&parse(&html), "td").contains(&&*results.run(0).unwrap().error.unwrap()));

    let file = results.path().to_str().unwrap();
    assert!(sandbox.refused(&["report", file, "--to", file]).contains("it is the results file that is read"));
    assert!(
        sandbox.refused(&["report", file, "--to", "no/such.html"]).contains("no/such.html: cannot write it")
    );
    assert_eq!(Results::open(results.path()).unwrap().counts().unwrap().failed, 1);
}
