//! Turns elements into declarations.

use super::xml::{Element, Source};
use super::{Body, Class, Document, EventClass, Given, InitialEvent, Instance, Link, Port, Property};
use super::{Scenario, Script, Setting, is_word_letter};
use crate::data::{DataType, Datum};
use sosim_api::{Name, Result, text};
use std::collections::HashMap;
use std::{path::Path, rc::Rc};

/// The names of the event classes or the item classes, so that one can be used before it is declared.
#[derive(Default)]
struct Names<'a> {
    written: Vec<&'a str>,
    places: HashMap<String, usize>,
}

impl<'a> Names<'a> {
    fn add(&mut self, name: &'a str) -> bool {
        let fresh = !self.places.contains_key(&name.to_lowercase());
        if fresh {
            self.places.insert(name.to_lowercase(), self.written.len());
            self.written.push(name);
        }
        fresh
    }

    fn declare(&mut self, element: &Element, name: &'a str) -> Result<()> {
        self.add(name).then_some(()).ok_or_else(|| element.error(format!("\"{name}\" is declared twice")))
    }

    /// What an attribute refers to, if it is there.
    fn find(&self, element: &Element, attribute: &str) -> Result<Option<usize>> {
        let Some(name) = element.get(attribute) else { return Ok(None) };
        self.places.get(&name.to_lowercase()).map(|&place| Some(place)).ok_or_else(|| {
            let hint = text::suggest(name, self.written.iter().copied());
            element.error(format!("the {attribute} \"{name}\" is not declared{hint}"))
        })
    }
}

#[derive(Default)]
struct Reader<'a> {
    events: Names<'a>,
    classes: Names<'a>,
    scripts: Vec<Script>,
}

pub fn document(file: &Path, text: &str) -> Result<Document> {
    let source = Source::new(file, text);
    let tree = source.parse()?;
    let mut reader = Reader::default();
    let (mut event_classes, mut library, mut declared, mut simulations) = (vec![], vec![], vec![], vec![]);
    for element in Element::root(&source, &tree)?.children()? {
        match element.tag {
            "EventClass" => {
                reader.events.declare(&element, element.need("Name")?)?;
                event_classes.push(event_class(&element)?);
            }
            "Script" => library.push(reader.script(&element)?),
            _ => {
                let owner = (element.tag == "ItemClass").then_some(declared.len());
                if element.tag == "Simulation" {
                    simulations.push(element)
                } else {
                    declared.push((element, None))
                }
                let prototypes = element.children()?.into_iter().filter(|it| it.tag == "ItemPrototype");
                declared.extend(prototypes.map(|prototype| (prototype, owner)));
            }
        }
    }
    // The paper's listing uses this class and never declares it.
    if reader.events.add("Tick") {
        event_classes.push(EventClass { name: Name::new("Tick"), fields: Vec::new() });
    }
    for (element, _) in &declared {
        reader.classes.declare(element, element.need("Name")?)?;
    }
    // No item can be of a simulation, so one may share its name with a class.
    declared.extend(simulations.into_iter().map(|simulation| (simulation, None)));
    let classes =
        declared.iter().map(|(element, owner)| reader.class(element, *owner)).collect::<Result<_>>()?;
    Ok(Document {
        file: file.into(),
        event_classes,
        classes,
        scripts: reader.scripts,
        library,
        verdicts: Default::default(),
    })
}

fn event_class(element: &Element) -> Result<EventClass> {
    let mut fields: Vec<Property> = Vec::new();
    let mut seen = std::collections::HashSet::new();
    for child in element.children()? {
        let field = property(&child)?;
        if !seen.insert(field.name.clone()) {
            return Err(child.error(format!("\"{}\" is declared twice", field.name)));
        }
        // Every event has a Time, whether or not its class says so.
        if field.name != "Time" {
            fields.push(field);
        }
    }
    Ok(EventClass { name: Name::intern(element.need("Name")?), fields })
}

/// A name that a script can write without quotes.
fn identifier<'a>(element: &Element<'a>) -> Result<&'a str> {
    let name = element.need("Name")?;
    match name.chars().all(is_word_letter) {
        true => Ok(name),
        false => Err(element.error(format!("\"{name}\" cannot be a name; use letters, digits and _"))),
    }
}

fn property(element: &Element) -> Result<Property> {
    let (name, line) = (identifier(element)?, element.line());
    let kind =
        DataType::named(element.get("DataType").unwrap_or("Double")).map_err(|it| element.error(it))?;
    let value = element.verbatim("Value").map_or(Ok(kind.zero()), |written| kind.parse(name, written));
    let value = value.map_err(|cause| element.error(cause))?;
    Ok(Property { name: name.into(), about: element.about(), line, kind, value })
}

fn setting(element: &Element) -> Result<Setting> {
    let value = match (element.verbatim("Value"), element.get("From")) {
        (Some(written), None) => Given::Written(written.into()),
        (None, Some(property)) => Given::From(property.into()),
        _ => return Err(element.error("<PropertyValue> needs either a Value or a From")),
    };
    Ok(Setting { name: element.need("Name")?.into(), line: element.line(), value })
}

fn link(element: &Element) -> Result<Link> {
    Ok(Link {
        line: element.line(),
        target: element.need("Target")?.into(),
        sink: element.need("EventSinkName")?.into(),
        dispatcher: element.need("EventDispatcherName")?.into(),
    })
}

fn scenario(element: &Element) -> Result<Scenario> {
    let start = element.time("StartTime")?.unwrap_or_default();
    let end = element.time("EndTime")?.ok_or_else(|| element.missing("EndTime"))?;
    if end < start {
        return Err(element.error(format!("the EndTime {end} is before the StartTime {start}")));
    }
    Ok(Scenario {
        start,
        end,
        batches: element.number("nBatches", DataType::Integer, (1.0, 1e9))?.unwrap_or(1.0) as u64,
        sample_every: element.number("SampleEvery", DataType::Double, (1e-9, 9e9))?,
        metrics: element.get("Metrics").map(|list| list.split_whitespace().map(Into::into).collect()),
    })
}

/// Refuses any language but JavaScript, whether it is given by name or as a media type.
fn check_language(element: &Element) -> Result<()> {
    for written in ["Language", "Type"].into_iter().filter_map(|name| element.get(name)) {
        let lower = written.split(';').next().unwrap_or_default().trim().to_lowercase();
        let language = match lower.rsplit('/').next().unwrap_or_default().trim_start_matches("x-") {
            "javascript" | "ecmascript" | "jscript" | "js" => continue,
            "java" | "java-source" => "Java",
            "c" | "csrc" => "C",
            _ => written,
        };
        return Err(element.error(format!("scripts in {language} cannot be run; write them in JavaScript")));
    }
    Ok(())
}

impl Reader<'_> {
    /// `owner` is the class that a prototype stands in.
    fn class(&mut self, element: &Element, owner: Option<usize>) -> Result<Class> {
        check_language(element)?;
        let superclass = match element.tag {
            "ItemPrototype" => {
                let class = self.classes.find(element, "ItemClass")?.or(owner);
                Some(class.ok_or_else(|| element.missing("ItemClass"))?)
            }
            _ => self.classes.find(element, "SuperClass")?,
        };
        Ok(Class {
            name: element.get("Name").unwrap_or(element.tag).into(),
            about: element.about(),
            line: element.line(),
            scenario: (element.tag == "Simulation").then(|| scenario(element)).transpose()?,
            body: self.body(element)?,
            superclass,
        })
    }

    fn body(&mut self, element: &Element) -> Result<Body> {
        let mut body = Body::default();
        for child in &element.children()? {
            match child.tag {
                "Property" => body.properties.push(property(child)?),
                "EventSink" => body.sinks.push(self.port(child)?),
                "EventDispatcher" => body.dispatchers.push(self.port(child)?),
                "Script" => body.scripts.push(self.script(child)?),
                "PropertyValue" => body.settings.push(setting(child)?),
                "Event" => body.events.push(self.event(child)?),
                "Link" => body.links.push(link(child)?),
                "Item" => body.items.push(Rc::new(self.instance(child)?)),
                // Prototypes were read with the classes.
                _ => {}
            }
        }
        Ok(body)
    }

    fn script(&mut self, element: &Element) -> Result<usize> {
        check_language(element)?;
        self.scripts.push(element.script());
        Ok(self.scripts.len() - 1)
    }

    fn port(&self, element: &Element) -> Result<Port> {
        let class = self.events.find(element, "EventClass")?.ok_or_else(|| element.missing("EventClass"))?;
        let free = element.typed("LinkFixed", DataType::Boolean)? == Some(Datum::Boolean(false));
        if !free && element.get("Topic").is_some() {
            return Err(element.error("a Topic needs LinkFixed=\"false\""));
        }
        let topic = free.then(|| Name::intern(element.get("Topic").unwrap_or(self.events.written[class])));
        Ok(Port { name: Name::intern(identifier(element)?), line: element.line(), class, topic })
    }

    fn event(&self, element: &Element) -> Result<InitialEvent> {
        let [target, sink, dispatcher] =
            ["Target", "EventSinkName", "EventDispatcherName"].map(|name| element.get(name).map(Into::into));
        Ok(InitialEvent {
            line: element.line(),
            class: self.events.find(element, "EventClass")?,
            time: element.time("Time")?,
            settings: element.children()?.iter().map(setting).collect::<Result<_>>()?,
            target,
            sink,
            dispatcher,
        })
    }

    fn instance(&mut self, element: &Element) -> Result<Instance> {
        let id = element.need("ItemID")?;
        if id.contains(['.', '#', '=']) {
            return Err(element.error(format!("the ItemID \"{id}\" must not hold . # or =")));
        }
        let class =
            self.classes.find(element, "ItemPrototype")?.or(self.classes.find(element, "ItemClass")?);
        let priority = element.number("Priority", DataType::Integer, (i16::MIN.into(), i16::MAX.into()))?;
        Ok(Instance {
            id: id.into(),
            line: element.line(),
            class: class.ok_or_else(|| element.missing("ItemClass"))?,
            priority: priority.map(|it| it as i16),
            body: self.body(element)?,
        })
    }
}
