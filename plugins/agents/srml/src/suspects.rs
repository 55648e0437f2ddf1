//! Warns of what a run does in vain, where only this plugin can know.

use crate::mail::{Destination, Way};
use crate::model::Model;
use crate::wiring::Socket;
use sosim_api::{Context, Name, text};

/// Something that has been warned of, by the place of a class or a part, and a name.
#[derive(PartialEq, Eq, Hash)]
pub enum Suspect {
    WithoutSink(usize, Name),
    Unscripted(usize, Name),
    Unlinked(usize, Name),
    Unheard(usize, Name),
}

/// `; did you mean "Wealth"?` if some valid name is close, and otherwise nothing.
fn nearest<'a>(name: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<String> {
    Some(text::suggest(name, valid)).filter(|hint| hint.ends_with('?'))
}

impl Model {
    fn warn_once(&self, suspect: Suspect, line: usize, me: &mut Context, cause: impl FnOnce() -> String) {
        if self.warned.borrow_mut().insert(suspect) {
            me.warn(self.document.error(line, cause()));
        }
    }

    /// A script has used a property that its item does not declare. A read is suspect only if it
    /// looks like a slip, since a script may ask for what some subclass declares. Says whether it warned.
    pub fn warn_of_property(
        &self,
        part: usize,
        name: &str,
        written: bool,
        line: usize,
        me: &mut Context,
    ) -> bool {
        let class = self.class(part);
        let hint = nearest(name, class.body.properties.iter().map(|it| it.name.as_str()));
        let declared =
            || self.document.classes.iter().flat_map(|it| &it.body.properties).any(|it| it.name == name);
        let (done, hint) = match hint {
            Some(hint) if written => ("sets", hint),
            None if written => ("sets", "; declare it, or use a variable".into()),
            Some(hint) if !declared() => ("reads", hint),
            _ => return false,
        };
        let cause =
            format!("the script {done} This.{name}, but {} has no Property \"{name}\"{hint}", class.name);
        me.warn(self.document.error(line, cause));
        true
    }

    /// A message has come to an item that has no sink for its class.
    pub fn warn_of_no_sink(&self, part: usize, event: Name, me: &mut Context) {
        let class = self.class(part);
        self.warn_once(Suspect::WithoutSink(self.parts[part].class, event), class.line, me, || {
            let taken =
                class.body.sinks.iter().map(|sink| self.document.event_classes[sink.class].name.as_str());
            let hint = nearest(event.as_str(), taken).unwrap_or_default();
            format!(
                "nobody receives the event \"{event}\": {} has no EventSink of that class{hint}",
                class.name
            )
        });
    }

    /// An event has come to a sink of an item that has no script.
    pub fn warn_of_no_script(&self, part: usize, sink: usize, me: &mut Context) {
        let (class, port) = (self.class(part), &self.class(part).body.sinks[sink]);
        if self.is_dead_end(part, sink) {
            self.warn_once(Suspect::Unscripted(self.parts[part].class, port.name), port.line, me, || {
                let event = self.document.event_classes[port.class].name;
                let name = &class.name;
                format!("nobody receives the event \"{event}\": {name} has no script, and no Link from its sink {}", port.name)
            });
        }
    }

    /// An event has been sent, and has become no message.
    pub fn warn_of_no_receiver(&self, part: usize, destination: Destination, event: usize, me: &mut Context) {
        let (class, event) = (self.class(part), self.document.event_classes[event].name);
        match destination {
            Destination::Socket(socket @ Socket::Dispatcher(_)) => {
                let port = socket.of(class);
                self.warn_once(Suspect::Unlinked(part, port.name), port.line, me, || {
                    let (item, port) = (self.name(part), port.name);
                    format!("nobody receives the event \"{event}\": no Link leads from the dispatcher {port} of {item} to a sink")
                });
            }
            Destination::Broadcast(way) => {
                self.warn_once(Suspect::Unheard(part, event), class.line, me, || {
                    let (item, way) = (self.name(part), if way == Way::Up { "around" } else { "inside" });
                    format!("nobody receives the broadcast \"{event}\": no item {way} {item} has an EventSink of that class")
                });
            }
            _ => {}
        }
    }
}
