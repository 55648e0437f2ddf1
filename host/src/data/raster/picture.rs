//! Rasters from PNG and TIFF files, top row first. The size is checked before anything is unpacked.

use super::misfit;
use crate::data::{Result, fault_in};
use sosim_api::Area;
use std::io::Cursor;
use std::path::Path;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

/// The grey level of each pixel, or its brightness. One that is wholly transparent has no data.
pub fn png(path: &Path, bytes: &[u8], area: Area) -> Result<Vec<f64>> {
    let damaged = |error| fault_in(path, format!("cannot read it as a PNG: {error}"));
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    misfit((width as usize, height as usize), area).map_or(Ok(()), |cause| Err(fault_in(path, cause)))?;
    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut pixels).map_err(damaged)?;
    if (frame.width, frame.height) != (width, height) {
        return Err(fault_in(path, "it is an animation; save one whole picture"));
    }
    let (depth, samples) = (frame.bit_depth as usize / 8, frame.color_type.samples());
    let brightness = |pixel: &[u8]| {
        let sample = |place: usize| {
            pixel[place * depth..][..depth].iter().fold(0.0, |sum, &byte| 256.0 * sum + f64::from(byte))
        };
        match samples {
            2 | 4 if sample(samples - 1) == 0.0 => f64::NAN,
            1 | 2 => sample(0),
            // The weights are those of ITU-R BT.601, as thousandths so that grey stays exact.
            _ => (299.0 * sample(0) + 587.0 * sample(1) + 114.0 * sample(2)) / 1000.0,
        }
    };
    Ok(pixels[..frame.buffer_size()].chunks_exact(depth * samples).map(brightness).collect())
}

/// Marks a TIFF that has a palette, or white for zero, as plain grey. Its numbers are wanted as they
/// are stored, such as the classes of a map of land use, and not the colours that stand for them.
fn ignore_colours(bytes: &mut [u8]) -> Option<()> {
    let (is_little, is_big_tiff) = (bytes[0] == b'I', bytes[2..4].contains(&43));
    let number = |at: usize, size: usize| {
        let (digits, push) = (bytes.get(at..)?.get(..size)?.iter(), |sum, &it| sum << 8 | usize::from(it));
        Some(if is_little { digits.rev().fold(0, push) } else { digits.fold(0, push) })
    };
    let (word, count_size) = if is_big_tiff { (8, 8) } else { (4, 2) };
    let directory = number(word, word)?;
    let entries = (0..number(directory, count_size)?).map(|it| directory + count_size + it * (4 + 2 * word));
    let wanted = usize::from(Tag::PhotometricInterpretation.to_u16());
    let mut tags = entries.map_while(|entry| Some((entry, number(entry, 2)?)));
    let value = tags.find(|it| it.1 == wanted)?.0 + 4 + word;
    matches!(number(value, 2)?, 0 | 3).then(|| bytes[value + usize::from(!is_little)] = 1)
}

/// Cells of fewer than 8 bits, of which each row starts on a new byte.
fn unpacked(bytes: &[f64], bits: usize, width: usize) -> Vec<f64> {
    let cell = |row: &[f64], x: usize| (row[x * bits / 8] as u8) << (x * bits % 8) >> (8 - bits);
    let rows = bytes.chunks_exact((width * bits).div_ceil(8));
    rows.flat_map(|row| (0..width).map(move |x| cell(row, x).into())).collect()
}

/// The first band. Where the file is on the earth plays no part.
pub fn tiff(path: &Path, mut bytes: Vec<u8>, area: Area) -> Result<Vec<f64>> {
    const MEND: &str = "save it as a plain GeoTIFF, with Deflate or LZW at most";
    let damaged = |error| fault_in(path, format!("cannot read it as a TIFF: {error}; {MEND}"));
    ignore_colours(&mut bytes);
    let mut limits = Limits::default();
    limits.decoding_buffer_size = limits.decoding_buffer_size.max(32 * area.cells() as usize);
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(damaged)?.with_limits(limits);
    let (width, height) = decoder.dimensions().map_err(damaged)?;
    misfit((width as usize, height as usize), area).map_or(Ok(()), |cause| Err(fault_in(path, cause)))?;
    let no_data =
        decoder.get_tag_ascii_string(Tag::GdalNodata).ok().and_then(|it| it.trim().parse::<f64>().ok());
    for sizes in [Tag::TileByteCounts, Tag::StripByteCounts] {
        if decoder.find_tag_unsigned_vec::<u64>(sizes).map_err(damaged)?.is_some_and(|it| it.contains(&0)) {
            return Err(fault_in(path, format!("it is sparse, and leaves some of its blocks out; {MEND}")));
        }
    }
    let mut tag =
        |tag| decoder.find_tag_unsigned_vec::<u16>(tag).ok().flatten().and_then(|it| it.first().copied());
    let bits = usize::from(tag(Tag::BitsPerSample).unwrap_or(1));
    // Bands that are kept apart are read one at a time.
    let is_planar = tag(Tag::PlanarConfiguration) == Some(2);
    let bands = if is_planar { 1 } else { tag(Tag::SamplesPerPixel).unwrap_or(1).max(1) as usize };
    if bits % 8 != 0 && !(matches!(bits, 1 | 2 | 4) && bands == 1) {
        return Err(fault_in(path, format!("it has {bits} bits for a value; save it with 8, 16 or 32")));
    }
    macro_rules! first_band {
        ($($sort:ident),*) => {
            match decoder.read_image().map_err(damaged)? {
                $(DecodingResult::$sort(all) => (all.iter().step_by(bands).map(|&it| it as f64).collect(), no_data),)*
                DecodingResult::F16(all) => (all.iter().step_by(bands).map(|&it| it.to_f64()).collect(), no_data),
                DecodingResult::F32(all) => {
                    (all.iter().step_by(bands).map(|&it| f64::from(it)).collect(), no_data.map(|it| f64::from(it as f32)))
                }
                DecodingResult::F64(all) => (all.into_iter().step_by(bands).collect(), no_data),
            }
        };
    }
    let (mut values, no_data): (Vec<f64>, _) = first_band!(U8, U16, U32, U64, I8, I16, I32, I64);
    if bits < 8 {
        values = unpacked(&values, bits, width as usize);
    }
    if (values.len() as u64) < area.cells() {
        return Err(fault_in(path, "it holds fewer values than it has cells"));
    }
    values.truncate(area.cells() as usize);
    values
        .iter_mut()
        .filter(|value| Some(**value) == no_data || value.is_infinite())
        .for_each(|it| *it = f64::NAN);
    Ok(values)
}
