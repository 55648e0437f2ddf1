//! Wires the ports and the scripts of one node to the slots of the blackboard.

use super::builtin::{self, Absent, Builtin, Port};
use super::markup::Attribute;
use super::xml::{Element, Warnings};
use super::{Hook, Keys, MAIN, Node, OWN, Op, Takes, Wire, key_in, spells_whole, threshold};
use crate::script::{Access, Enums, Fault, Script};
use sosim_api::component::Datum;
use sosim_api::{Error, Result, text};
use std::collections::{BTreeMap, HashSet};

pub struct Wiring<'a> {
    pub keys: Keys,
    pub enums: &'a Enums,
    /// The values that the experiment gives to keys of the state.
    pub given: &'a BTreeMap<String, Datum>,
    /// The size of the scripts that have been taken from keys.
    pub fetched_bytes: usize,
    pub warnings: Warnings,
}

fn refusal(element: &Element, attribute: &Attribute, code: &str, Fault { offset, cause }: Fault) -> Error {
    let line = if code == attribute.value { attribute.line_of(offset) } else { attribute.line };
    let before = code[..offset].lines().last().unwrap_or_default().trim();
    let shown: String = before.chars().skip(before.chars().count().saturating_sub(40)).collect();
    let after = if shown.is_empty() { String::new() } else { format!(" after \"{shown}\"") };
    element.file.error(line, format!("the script in {} does not parse{after}: {cause}", attribute.name))
}

/// What is wrong with the syntax of an element's own scripts.
pub fn faulty_scripts(element: &Element) -> impl Iterator<Item = Error> {
    let builtin = builtin::find(&element.id).filter(|_| !element.subtree);
    let port = builtin.and_then(|it| it.1.ports.into_iter().find(|port| port.takes == Takes::Script));
    let own =
        port.and_then(|port| element.ports.iter().find(|it| it.name.eq_ignore_ascii_case(port.names[0])));
    let scripts = own.filter(|it| key_in(&it.value).is_none()).into_iter();
    scripts.chain(element.hooks.iter().map(|it| &it.1)).filter_map(|attribute| {
        let fault = Script::parse(&attribute.value, &Enums::new(), &mut |_, _| Ok(0)).err()?;
        Some(refusal(element, attribute, &attribute.value, fault))
    })
}

fn check_children(element: &Element, builtin: &Builtin) -> Result<(), String> {
    let wanted = match builtin.children.clone().into_inner() {
        _ if builtin.children.contains(&element.children.len()) => return Ok(()),
        (0, 0) => "no children".into(),
        (1, 1) => "one child".into(),
        (least, usize::MAX) => format!("{least} or more children"),
        (least, most) if least == most => format!("{least} children"),
        (least, most) => format!("{least} or {most} children"),
    };
    Err(format!("{} takes {wanted}, not {}", element.id, element.children.len()))
}

/// For each port of a built-in node, the attribute that fills it.
fn match_ports<'e>(element: &'e Element, builtin: &Builtin) -> Result<Vec<Option<&'e Attribute>>, String> {
    let (id, mut matched) = (&element.id, vec![None; builtin.ports.len()]);
    for attribute in &element.ports {
        let (name, mut ports) = (&attribute.name, builtin.ports.iter());
        let place = ports.position(|port| text::find(name, port.names.iter().copied()).is_some());
        let hint = || text::suggest(name, builtin.ports.iter().map(|port| port.names[0]));
        let place = place.ok_or_else(|| format!("{id} has no port \"{name}\"{}", hint()))?;
        if matched[place].replace(attribute).is_some() {
            return Err(format!("{id} is given {} twice", builtin.ports[place].names[0]));
        }
    }
    Ok(matched)
}

impl Wiring<'_> {
    /// A port's wire. With `bare`, a text with no braces is a key too.
    fn wire(&mut self, scope: usize, port: &str, text: &str, bare: bool) -> Result<Wire, String> {
        match key_in(text).or((bare || text == "=").then_some(text.trim())) {
            Some("=") => self.keys.slot(scope, port).map(Wire::Key),
            Some("") => Err(format!("{port} needs a key")),
            Some(key) => self.keys.slot(scope, key).map(Wire::Key),
            None => Ok(Wire::Fixed(Datum::Text(text.into()))),
        }
    }

    fn note_read(&mut self, slot: usize, place: &str) {
        self.keys[slot].at_a_port = true;
        self.keys[slot].read_at.get_or_insert_with(|| place.into());
    }

    fn script(
        &mut self,
        element: &Element,
        attribute: &Attribute,
        code: &str,
        scope: usize,
    ) -> Result<Script> {
        let keys = &mut self.keys;
        let mut slots = |name: &str, access| {
            let slot = keys.slot(scope, name)?;
            if slot < OWN.len() && access != Access::Read {
                return Err(format!("{name} cannot be written"));
            }
            let key = &mut keys[slot];
            key.replaced |= access == Access::Replace;
            if access == Access::Create {
                key.written = true;
            } else {
                key.read_at.get_or_insert_with(|| element.file.place(attribute.line));
            }
            Ok(slot)
        };
        Script::parse(code, self.enums, &mut slots).map_err(|fault| refusal(element, attribute, code, fault))
    }

    pub fn hooks(&mut self, element: &Element, scope: usize) -> Result<Vec<(Hook, Script)>> {
        let hooks = element.hooks.iter();
        hooks.map(|(hook, it)| Ok((*hook, self.script(element, it, &it.value, scope)?))).collect()
    }

    pub fn component(&mut self, node: &mut Node, element: &Element) -> Result<(), String> {
        // Groot writes the ports that were left blank.
        for Attribute { name, value, .. } in element.ports.iter().filter(|it| !it.value.is_empty()) {
            let wire = self.wire(node.scope, name, value, false)?;
            if let Wire::Key(slot) = wire {
                self.note_read(slot, &node.place);
                self.keys[slot].component_ports.push((node.id.clone(), name.clone()));
            }
            node.ports.push((name.clone(), wire));
        }
        Ok(())
    }

    /// Opens the scope of a subtree. `model` has the ports that it declares, with their defaults.
    pub fn subtree(
        &mut self,
        node: &mut Node,
        element: &Element,
        model: &[(String, String)],
    ) -> Result<usize, String> {
        let (inner, mut wired) = (self.keys.open(node.scope, element.shares), HashSet::new());
        let given = element.ports.iter().filter(|it| !(element.bare_keys && it.value.is_empty()));
        let defaults = model.iter().filter(|it| !it.1.is_empty()).map(|it| (&it.0, &it.1));
        for (port, text) in
            given.map(|it| (&it.name, &it.value)).chain(defaults).filter(|it| wired.insert(it.0))
        {
            let bare = element.bare_keys && matches!(Datum::parse(text), Datum::Text(_));
            let slot = match self.wire(node.scope, port, text, bare)?.slot() {
                Some(slot) => slot,
                None => {
                    let slot = self.keys.add(inner, port);
                    let key = &mut self.keys[slot];
                    (key.start, key.starts_whole) = (Some(Datum::parse(text)), spells_whole(text));
                    slot
                }
            };
            self.keys.remap(inner, port, slot);
            node.ports.push((port.clone(), Wire::Key(slot)));
        }
        for (port, _) in model.iter().filter(|it| !wired.contains(&it.0) && !element.file.version_3) {
            let cause = format!("the subtree {} is not given its port {port}, which has no default", node.id);
            self.warnings.add(&node.place, cause);
        }
        node.op = Op::SubTree;
        Ok(inner)
    }

    pub fn builtin(&mut self, node: &mut Node, element: &Element, builtin: &Builtin) -> Result<()> {
        let blame = |cause: String| element.file.error(element.line, cause);
        check_children(element, builtin).map_err(blame)?;
        node.op = builtin.op;
        for (port, attribute) in builtin.ports.iter().zip(match_ports(element, builtin).map_err(blame)?) {
            let wire =
                self.port(node, element, port, attribute.map(|it| it.value.as_str())).map_err(blame)?;
            if let Some(attribute) = attribute.filter(|_| port.takes == Takes::Script)
                && let Some(code) = self.code(&wire)
            {
                let script = self.script(element, attribute, &code.to_string(), node.scope)?;
                node.script = Some(Box::new((script, code)));
            }
            node.ports.push((port.names[0].into(), wire));
        }
        self.review(node).map_err(blame)
    }

    /// The text of a script, which a key may hold from the start. An entity is also described
    /// without its state, to learn its keys, so a key that holds none is not refused here.
    fn code(&mut self, wire: &Wire) -> Option<Datum> {
        if let Wire::Fixed(code) = wire {
            return Some(code.clone());
        }
        let key = &self.keys[wire.slot()?];
        let code = key.start.as_ref().or(self.given.get(&key.name).filter(|_| key.scope == MAIN))?;
        self.fetched_bytes += code.to_string().len();
        Some(code.clone())
    }

    fn port(
        &mut self,
        node: &mut Node,
        element: &Element,
        port: &Port,
        text: Option<&str>,
    ) -> Result<Wire, String> {
        let (name, takes) = (port.names[0], port.takes);
        let may_be_blank = matches!(takes, Takes::Any | Takes::Script);
        let text = match (text.filter(|it| may_be_blank || !it.is_empty()), port.absent) {
            (Some(text), _) | (None, Absent::Means(text)) => text,
            (None, Absent::Allowed) => return Ok(Wire::Loose),
            (None, Absent::Refused) => return Err(format!("{} needs the port \"{name}\"", element.id)),
        };
        let names_a_key = matches!(takes, Takes::Output | Takes::Key);
        let writes = takes == Takes::Output || node.op == Op::Unset;
        match self.wire(node.scope, name, text, names_a_key)? {
            Wire::Key(slot) if writes && slot < OWN.len() => Err(format!("{} cannot be written", OWN[slot])),
            Wire::Key(slot) if writes => {
                let sets_or_unsets = matches!(node.op, Op::Set | Op::Unset);
                node.indirect = sets_or_unsets && key_in(text).is_some() && !element.file.version_3;
                self.keys.written_indirectly |= node.indirect && node.op == Op::Set;
                self.keys[slot].written |= takes == Takes::Output;
                Ok(Wire::Key(slot))
            }
            Wire::Key(slot) => {
                self.note_read(slot, &node.place);
                Ok(Wire::Key(slot))
            }
            fixed if may_be_blank => Ok(fixed),
            _ => {
                let value = Datum::parse(text);
                let number = takes.read(name, &value)?;
                if takes == Takes::Threshold {
                    threshold(name, number, element.children.len())?;
                }
                Ok(Wire::Fixed(value))
            }
        }
    }

    /// Refuses or warns of what a built-in node's first port says.
    fn review(&mut self, node: &Node) -> Result<(), String> {
        let Some((port, wire)) = node.ports.first() else { return Ok(()) };
        let suspicion = match (node.op, wire) {
            (Op::Loop(item), Wire::Fixed(queue)) => {
                return item.split(&queue.to_string()).try_for_each(|text| item.read(text).map(drop));
            }
            (Op::Repeat | Op::Retry, Wire::Fixed(Datum::Number(count))) if *count < -1.0 => {
                format!("{port} is {count}, so the child is never ticked; only -1 means no end")
            }
            (Op::Switch, Wire::Loose) => {
                format!("{} has no {port}, so it always takes its last child", node.id)
            }
            (Op::Unset, &Wire::Key(slot)) if !node.indirect && self.keys[slot].scope != node.scope => {
                format!("{} stays set, since a subtree can unset only its own keys", self.keys[slot].name)
            }
            _ => return Ok(()),
        };
        self.warnings.add(&node.place, suspicion);
        Ok(())
    }
}
