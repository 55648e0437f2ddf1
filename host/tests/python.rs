//! Python agents in the plain program. The package and all that agents can do have their tests in `python/tests`.

mod common;
#[cfg(feature = "gui")]
#[path = "common/window.rs"]
mod window;

use common::{Sandbox, experiment, last};
use serde_json::json;

#[test]
fn with_no_python_it_says_what_to_install() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&["check", &experiment("python/virus.json")]);
    let output = command.env("PATH", "").env_remove("SOSIM_PYTHON").output().unwrap();
    let told = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{told}");
    assert!(told.contains("install Python 3.10 or later, or name one in SOSIM_PYTHON"), "{told}");
}

#[test]
fn the_extension_module_beside_the_program_is_taken_for_no_plugin() {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("bin/lib_native{}", std::env::consts::DLL_SUFFIX), "not for loading");
    let refused =
        |program| sosim::Registry::scan(&[sandbox.path("bin")], Some(sandbox.path(program))).refused().len();
    assert_eq!((refused("bin/sosim"), refused("elsewhere/sosim")), (0, 1));
}

#[test]
#[ignore = "needs a python3 with numpy"]
fn the_python_on_the_path_runs_a_model_with_its_packages_and_the_seed() {
    let sandbox = Sandbox::new();
    let source = "import sosim\nclass Die(sosim.Agent):\n    def spawn(self):\n        import numpy\n        \
                  self.set('roll', numpy.random.default_rng().random() + numpy.random.random())\n        \
                  self.set('order', hash('text') % 1000)";
    let die =
        json!({ "use": "python", "name": "die", "params": { "file": sandbox.write("die.py", source) } });
    let file = sandbox
        .save(&json!({ "until": 1, "frame": { "use": "multi-run", "replications": 4 }, "agents": [die] }));
    let [one, two] = ["1", "2"].map(|jobs| sandbox.run(&file, &["--jobs", jobs]));
    assert_eq!(sandbox.export(&one, "series"), sandbox.export(&two, "series"));
    assert_ne!(last(&one, 0, "die.roll"), last(&one, 1, "die.roll"));
    let alone = sandbox.run(&file, &["--in-process"]);
    assert_eq!(last(&alone, 3, "die.roll"), last(&one, 3, "die.roll"));
    for name in ["wolf-sheep", "boltzmann", "boltzmann-arrays", "virus", "machine-shop"] {
        sandbox.run(
            &experiment(&format!("python/{name}.json")),
            &["--set=until=10", "--set=frame.replications=2"],
        );
    }
}

#[cfg(feature = "gui")]
#[test]
#[ignore = "needs python3"]
fn the_window_runs_no_code_until_its_folder_is_trusted() {
    let sandbox = Sandbox::new();
    let mark = sandbox.path("ran");
    let source = format!(
        "import sosim\nopen({:?}, 'w').close()\nclass Idler(sosim.Agent): pass",
        mark.display().to_string()
    );
    let idler =
        json!({ "use": "python", "name": "idler", "params": { "file": sandbox.write("idler.py", source) } });
    let results =
        sandbox.run(&sandbox.save(&json!({ "until": 3, "agents": [idler] })), &[]).path().to_owned();
    std::fs::remove_file(&mark).unwrap();

    let mut window = window::Window::with(sandbox, &[], Some(results));
    window.wait_for("This file names code for idler");
    for place in ["World", "Event log", "Runs"] {
        window.click(place);
    }
    window.keys(egui::Modifiers::COMMAND, egui::Key::R);
    window.settle();
    assert!(!mark.exists());
    window.click("Trust this folder");
    window.run();
    assert!(mark.exists() && !window.shows("This file names code"));
    assert_eq!(last(&window.results(), 0, "idler.alive"), 1.0);
}
