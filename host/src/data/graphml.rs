//! Links from GraphML. Of all that it can hold, only the nodes, the edges and their weights are read.

use super::links::{Builder, LinkFile, Nodes};
use super::{Ids, Result, fault_at};
use roxmltree::{Document, Node, ParsingOptions};
use sosim_api::text;
use std::path::Path;

fn is(node: &Node<'_, '_>, name: &str) -> bool {
    node.is_element() && node.tag_name().name().eq_ignore_ascii_case(name)
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|it| it.name().eq_ignore_ascii_case(name)).map(|it| it.value().trim())
}

fn says(node: Node<'_, '_>, name: &str, word: &str) -> Option<bool> {
    attribute(node, name).map(|value| value.eq_ignore_ascii_case(word))
}

struct Reader<'a> {
    path: &'a Path,
    /// Where each line ends.
    breaks: Vec<usize>,
}

impl Reader<'_> {
    fn line(&self, node: Node<'_, '_>) -> usize {
        1 + self.breaks.partition_point(|&end| end < node.range().start)
    }

    fn fault(&self, node: Node<'_, '_>, cause: impl std::fmt::Display) -> sosim_api::Error {
        fault_at(self.path, self.line(node), cause)
    }

    fn needed<'a>(&self, node: Node<'a, '_>, name: &str) -> Result<&'a str> {
        let lack = || self.fault(node, format!("this {} has no {name}; give it one", node.tag_name().name()));
        attribute(node, name).ok_or_else(lack)
    }

    fn weight(&self, holder: Node<'_, '_>) -> Result<f64> {
        let text: String = holder.children().filter(Node::is_text).filter_map(|it| it.text()).collect();
        let wrong =
            |_| self.fault(holder, format!("a weight must be a number such as 0.5, not \"{}\"", text.trim()));
        text.trim().parse().map_err(wrong)
    }

    /// The ids of the file's nodes, and the agent of each. Where the population has no ids and the
    /// nodes are not called by its numbers, they are its agents in order.
    fn nodes(&self, graph: Node<'_, '_>, agents: Nodes<'_>) -> Result<(Ids, Vec<u32>)> {
        let (nodes, mut ids) =
            (Vec::from_iter(graph.descendants().filter(|it| is(it, "node"))), Ids::default());
        for &node in &nodes {
            let id = self.needed(node, "id")?;
            ids.push(id).map_err(|earlier| {
                let line = self.line(nodes[earlier]);
                self.fault(node, format!("the id \"{id}\" is also on line {line}; give each node its own"))
            })?;
        }
        let find = |(id, &node)| agents.find(id).map_err(|cause| self.fault(node, cause));
        let numbers = match ids.names().zip(&nodes).map(find).collect() {
            Err(_) if !agents.has_ids() => match nodes.get(agents.count as usize) {
                None => (0..nodes.len() as u32).collect(),
                Some(&extra) => {
                    let (nodes, Nodes { population, count, .. }) = (nodes.len(), agents);
                    let cause = format!(
                        "there are {nodes} nodes, and {population} has {count} agents; raise its count"
                    );
                    return Err(self.fault(extra, cause));
                }
            },
            found => found?,
        };
        Ok((ids, numbers))
    }
}

pub fn read(path: &Path, agents: Nodes<'_>, directed: Option<bool>) -> Result<LinkFile> {
    let xml = text::read_xml(path)?;
    let reader = Reader { path, breaks: xml.match_indices('\n').map(|(at, _)| at).collect() };
    // Blank lines before the declaration are no XML, but do no harm. Spaces keep the places true.
    let xml = match xml.trim_start().starts_with("<?xml") {
        true => xml.find("?>").map_or(xml.clone(), |end| " ".repeat(end + 2) + &xml[end + 2..]),
        false => xml,
    };
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(&xml, options).map_err(|error| {
        fault_at(path, error.pos().row as usize, format!("this is not sound XML: {error}"))
    })?;
    let root = document.root_element();
    let mut graphs = root.children().filter(|it| is(it, "graph"));
    let graph = graphs.next().ok_or_else(|| reader.fault(root, "this is no GraphML: it has no <graph>"))?;
    if let Some(other) = graphs.next().or_else(|| graph.descendants().find(|it| is(it, "hyperedge"))) {
        return Err(reader.fault(other, "a network is one graph whose edges have two ends; remove this"));
    }
    let is_weight = |key: &Node<'_, '_>| {
        let name = attribute(*key, "attr.name").or(attribute(*key, "id")).unwrap_or_default();
        is(key, "key") && name.eq_ignore_ascii_case("weight") && says(*key, "for", "node") != Some(true)
    };
    // NetworkX gives whole and fractional weights a key each.
    let keys: Vec<_> = root.children().filter(is_weight).collect();
    let default = keys.iter().flat_map(Node::children).find(|it| is(it, "default"));
    let default = default.map_or(Ok(1.0), |default| reader.weight(default))?;
    let is_one_way =
        |edge| says(edge, "directed", "true").or(says(graph, "edgedefault", "directed")) == Some(true);
    let edges = || graph.descendants().filter(|it| is(it, "edge"));
    let has_direction = says(graph, "edgedefault", "directed") == Some(true) || edges().any(is_one_way);
    let (ids, numbers) = reader.nodes(graph, agents)?;
    let mut links = Builder::new(path, directed.unwrap_or(has_direction));
    for edge in edges() {
        let end = |name| {
            let id = reader.needed(edge, name)?;
            let unknown =
                || reader.fault(edge, format!("no node has the id \"{id}\"; add it, or remove the edge"));
            ids.row(id).map(|row| numbers[row as usize]).ok_or_else(unknown)
        };
        let holds_weight = |it: &Node<'_, '_>| {
            is(it, "data") && keys.iter().any(|&key| attribute(key, "id") == attribute(*it, "key"))
        };
        let weight = edge.children().find(holds_weight).map_or(Ok(default), |data| reader.weight(data))?;
        let (from, to) = (end("source")?, end("target")?);
        links.add((from, to), weight, reader.line(edge))?;
        if links.file.directed && has_direction && !is_one_way(edge) && from != to {
            links.add((to, from), weight, reader.line(edge))?;
        }
    }
    Ok(links.file)
}
