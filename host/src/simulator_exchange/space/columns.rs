//! The index that keeps a group's members, with some of their attributes, as columns sorted by place.

use super::attributes::Attributes;
use crate::simulator_exchange::lists::entry;
use sosim_api::abi::view::{Slot, whole};
use sosim_api::abi::{Columns, FIXED_COLUMNS, LANES, PATCHES, RVec, Strip};
use sosim_api::{AgentId, Area, Name, Point};
use std::ops::Range;

/// Where a member is: its strip, its patch there, and its place among the strip's members.
#[derive(Clone, Copy, Default)]
struct Place {
    strip: u32,
    patch: u32,
    place: u32,
}

pub struct ColumnIndex {
    pub columns: Columns,
    attributes: Vec<Name>,
    /// The radii and the sizes of group that its patches suit.
    radii: (f64, f64),
    pub sizes: Range<usize>,
    /// By slot.
    places: Vec<Place>,
}

/// One strip, with the number of its columns.
struct Rows<'a>(&'a mut Strip, usize);

impl Rows<'_> {
    #[inline(always)]
    fn value(&mut self, place: u32, column: usize) -> &mut f64 {
        &mut self.0.blocks.as_mut_slice()[place as usize / LANES * self.1 + column][place as usize % LANES]
    }

    /// Moves a member from one patch to another, by changing places with the last or the first
    /// member of each patch on the way. The patch after the last is the end of the strip.
    fn shift(&mut self, mut place: u32, from: u32, to: u32, places: &mut [Place]) -> u32 {
        let mut swap = |rows: &mut Self, other: u32| {
            if other != place {
                let (width, values) = (rows.1 * LANES, rows.0.blocks.as_mut_slice().as_flattened_mut());
                let [own, its] = [place, other].map(|it| it as usize / LANES * width + it as usize % LANES);
                (0..rows.1).for_each(|column| values.swap(own + column * LANES, its + column * LANES));
                places[whole(*rows.value(place, 2)) as usize].place = place;
                place = other;
            }
        };
        for patch in from as usize..to as usize {
            self.0.starts[patch + 1] -= 1;
            swap(self, self.0.starts[patch + 1]);
        }
        for patch in (to as usize..from as usize).rev() {
            swap(self, self.0.starts[patch + 1]);
            self.0.starts[patch + 1] += 1;
        }
        place
    }
}

/// A crowd that has passed through must not leave its memory behind in every strip.
fn shrink(blocks: &mut RVec<[f64; LANES]>) {
    if blocks.capacity() > 8 * blocks.len().max(64) {
        blocks.shrink_to_fit();
    }
}

impl ColumnIndex {
    /// An empty index for searches of about this radius among about so many members.
    pub fn new(area: Area, members: usize, radius: f64, attributes: &[Name]) -> ColumnIndex {
        let (width, height, most) = (f64::from(area.width), f64::from(area.height), members.max(8));
        // Rows as high as the radius make a search cover three. Thinner ones would be mostly empty.
        let least = (width * height / most as f64).sqrt();
        let side = radius.clamp(least, least.max(width).max(height));
        let rows = ((height / side) as usize).clamp(1, most);
        let across = ((2.0 * width / side) as usize).clamp(1, 4 * most / rows);
        let strip = Strip { starts: [0; _], blocks: RVec::new() };
        let strips = vec![strip; rows * across.div_ceil(PATCHES)].into();
        let scale = Point::new(across as f64 / width, rows as f64 / height);
        ColumnIndex {
            columns: Columns {
                scale,
                last: Point::new((across - 1) as f64, (rows - 1) as f64),
                per_row: across.div_ceil(PATCHES),
                strips,
            },
            attributes: attributes.to_vec(),
            radii: (
                if side <= least { 0.0 } else { side / 3.0 },
                if side < radius { f64::INFINITY } else { 2.0 * side },
            ),
            sizes: (if members <= 32 { 0 } else { members / 4 })..4 * most,
            places: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn serves(&self, radius: f64, attributes: &[Name]) -> bool {
        (self.radii.0..=self.radii.1).contains(&radius) && self.attributes == attributes
    }

    /// The strip and the patch of a position.
    #[inline(always)]
    fn locate(&self, position: Point) -> (u32, u32) {
        let (row, patch) = (self.columns.row(position.y), self.columns.patch(position.x));
        ((row * self.columns.per_row + patch / PATCHES) as u32, (patch % PATCHES) as u32)
    }

    #[inline(always)]
    fn rows(&mut self, strip: u32) -> (Rows<'_>, &mut [Place]) {
        let width = FIXED_COLUMNS + self.attributes.len();
        (Rows(&mut self.columns.strips.as_mut_slice()[strip as usize], width), &mut self.places)
    }

    pub fn insert(&mut self, id: AgentId, position: Point, shown: &Attributes) {
        let (strip, patch) = self.locate(position);
        entry(&mut self.places, id.slot(), Place::default());
        let width = FIXED_COLUMNS + self.attributes.len();
        let mut rows = Rows(&mut self.columns.strips.as_mut_slice()[strip as usize], width);
        let end = rows.0.starts[PATCHES];
        if (end as usize).is_multiple_of(LANES) {
            rows.0.blocks.push([f64::NAN; LANES]);
            (1..width).for_each(|_| rows.0.blocks.push([0.0; LANES]));
        }
        let values =
            self.attributes.iter().map(|name| shown.find(name).and_then(|it| it.get(id)).unwrap_or(0.0));
        for (column, value) in
            [position.x, position.y, id.slot() as f64].into_iter().chain(values).enumerate()
        {
            *rows.value(end, column) = value;
        }
        let place = rows.shift(end, PATCHES as u32, patch, &mut self.places);
        self.places[id.slot()] = Place { strip, patch, place };
    }

    /// Makes these all the members, in one go.
    pub fn refill<'a>(
        &mut self,
        members: impl DoubleEndedIterator<Item = &'a Slot> + Clone,
        shown: &Attributes,
    ) {
        let width = FIXED_COLUMNS + self.attributes.len();
        self.columns.strips.iter_mut().for_each(|strip| strip.starts.fill(0));
        for slot in members.clone() {
            let (strip, patch) = self.locate(slot.body.position);
            *entry(&mut self.places, slot.id.slot(), Place::default()) = Place { strip, patch, place: 0 };
            self.columns.strips[strip as usize].starts[patch as usize] += 1;
        }
        // Each start is now put at its patch's end, and moves back as the patch fills.
        for Strip { starts, blocks } in &mut self.columns.strips {
            (1..=PATCHES).for_each(|patch| starts[patch] += starts[patch - 1]);
            let length = (starts[PATCHES] as usize).div_ceil(LANES) * width;
            blocks.resize(length, [0.0; LANES]);
            if let Some(last) = length.checked_sub(width) {
                blocks[last] = [f64::NAN; LANES];
            }
            shrink(blocks);
        }
        let attributes: Vec<_> = self.attributes.iter().map(|name| shown.find(name)).collect();
        for &Slot { id, body, .. } in members.rev() {
            let Place { strip, patch, place } = &mut self.places[id.slot()];
            let Strip { starts, blocks } = &mut self.columns.strips[*strip as usize];
            starts[*patch as usize] -= 1;
            *place = starts[*patch as usize];
            let (block, lane) =
                (&mut blocks[*place as usize / LANES * width..][..width], *place as usize % LANES);
            (block[0][lane], block[1][lane], block[2][lane]) =
                (body.position.x, body.position.y, f64::from(id.slot() as u32));
            for (column, values) in block[FIXED_COLUMNS..].iter_mut().zip(&attributes) {
                column[lane] = values.and_then(|values| values.get(id)).unwrap_or(0.0);
            }
        }
    }

    pub fn remove(&mut self, slot: usize) {
        let Place { strip, patch, place } = self.places[slot];
        let (mut rows, places) = self.rows(strip);
        let end = rows.shift(place, patch, PATCHES as u32, places);
        *rows.value(end, 0) = f64::NAN;
        rows.0.blocks.truncate((end as usize).div_ceil(LANES) * rows.1);
        shrink(&mut rows.0.blocks);
    }

    #[inline(always)]
    pub fn relocate(&mut self, id: AgentId, position: Point, shown: &Attributes) {
        let (old, (strip, patch)) = (self.places[id.slot()], self.locate(position));
        if strip != old.strip {
            self.remove(id.slot());
            return self.insert(id, position, shown);
        }
        let (mut rows, places) = self.rows(strip);
        (*rows.value(old.place, 0), *rows.value(old.place, 1)) = (position.x, position.y);
        if patch != old.patch {
            places[id.slot()] =
                Place { strip, patch, place: rows.shift(old.place, old.patch, patch, places) };
        }
    }

    /// Follows a change in what a member shows.
    #[inline(always)]
    pub fn expose(&mut self, slot: usize, attribute: &Name, value: f64) {
        let (Place { strip, place, .. }, width) = (self.places[slot], FIXED_COLUMNS + self.attributes.len());
        let blocks = self.columns.strips.as_mut_slice()[strip as usize].blocks.as_mut_slice();
        let shown = &mut blocks[place as usize / LANES * width + FIXED_COLUMNS..];
        for (name, block) in self.attributes.iter().zip(shown) {
            if name == attribute {
                block[place as usize % LANES] = if value.is_nan() { 0.0 } else { value };
            }
        }
    }
}
