//! Layers: where their values come from, and how they change.

use crate::common::{Sandbox, column};
use crate::sweeping::assert_has;
use crate::{refusal, run_with, table};
use serde_json::{Value, json};
use std::io::Cursor;
use tiff::encoder::{Compression, TiffEncoder, colortype};

/// A bounded world of 3 by 2 cells with the layer `soil`.
fn field(soil: Value) -> Value {
    json!({
        "until": 4,
        "world": { "width": 3, "height": 2, "wrap": false },
        "layers": { "soil": soil },
        "agents": [{ "use": "giver", "count": 1 }],
        "metrics": ["soil.sum", "soil.mean"],
    })
}

fn png(color: png::ColorType, depth: png::BitDepth, width: u32, bytes: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, 2);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder.write_header().unwrap().write_image_data(bytes).unwrap();
    file
}

fn geotiff(values: &[f32], no_data: &str) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file).unwrap().with_compression(Compression::Lzw);
    let mut image = encoder.new_image::<colortype::Gray32Float>(values.len() as u32 / 2, 2).unwrap();
    image.encoder().write_tag(tiff::tags::Tag::GdalNodata, no_data).unwrap();
    image.write_data(values).unwrap();
    file.into_inner()
}

/// A TIFF as a map of land use has it: with a palette, and 4 bits for a cell.
fn paletted(rows: [u8; 4]) -> Vec<u8> {
    let tags: [(u16, u32); 8] =
        [(256, 3), (257, 2), (258, 4), (259, 1), (262, 3), (273, 8), (278, 2), (279, 4)];
    let entry = |(tag, value): (u16, u32)| {
        [&tag.to_be_bytes()[..], &[0, 3, 0, 0, 0, 1], &(value << 16).to_be_bytes()].concat()
    };
    [&b"MM\0*\0\0\0\x0c"[..], &rows, &[0, 8], &tags.map(entry).concat(), &[0; 4]].concat()
}

const GRID: &str =
    "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 30\nNODATA_value -9999\n1 2 3\n4 -9999 6\n";

#[test]
fn every_sort_of_file_has_its_top_row_first() {
    let sandbox = Sandbox::new();
    let utf16 =
        |text: &str| Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes));
    let grey_and_clear = [1, 255, 2, 255, 3, 255, 4, 255, 9, 0, 6, 255];
    let files: [(&str, Vec<u8>); 12] = [
        ("classes.tif", paletted([0x12, 0x30, 0x45, 0x60])),
        ("plain.csv", "1,2,3\n4,5,6\n".into()),
        ("german.csv", utf16("1,0;2,0;3,0\r\n4,0;NA;6,0\r\n")),
        ("pandas.csv", ",0,1,2\n0,1,2,3\n1,4,5,6\n".into()),
        ("numpy.txt", "# soil\n1.0e+00 2.0e+00 3.0e+00\n4.0e+00 5.0e+00 6.0e+00\n".into()),
        ("grid.asc", GRID.into()),
        ("shouted.ASC", utf16(&GRID.to_uppercase().replace('\n', "\r\n"))),
        ("grey.png", png(png::ColorType::Grayscale, png::BitDepth::Eight, 3, &[1, 2, 3, 4, 5, 6])),
        (
            "deep.png",
            png(png::ColorType::Grayscale, png::BitDepth::Sixteen, 3, &[0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6]),
        ),
        ("clear.png", png(png::ColorType::GrayscaleAlpha, png::BitDepth::Eight, 3, &grey_and_clear)),
        (
            "rgb.png",
            png(
                png::ColorType::Rgb,
                png::BitDepth::Eight,
                3,
                [1, 2, 3, 4, 5, 6].map(|it| [it; 3]).as_flattened(),
            ),
        ),
        ("height.tif", geotiff(&[1.0, 2.0, 3.0, 4.0, -0.1, 6.0], "-0.1")),
    ];
    for (name, bytes) in files {
        let model = field(json!({ "from": sandbox.write(name, bytes), "missing": 5 }));
        let cells = table(&sandbox, &sandbox.run(&sandbox.save(&model), &[]), "layers", &["x", "y", "value"]);
        assert_eq!(cells, ["0 0 4", "1 0 5", "2 0 6", "0 1 1", "1 1 2", "2 1 3"], "{name}");
    }
}

#[test]
fn a_file_that_does_not_fit_is_refused_with_its_line_and_the_mend() {
    let sandbox = Sandbox::new();
    let wide = png(png::ColorType::Grayscale, png::BitDepth::Eight, 4, &[0; 8]);
    let cases: [(&str, Vec<u8>, &[&str]); 10] = [
        ("photo.jpg", vec![0xff, 0xd8, 0xff, 0xe0], &["photo.jpg:", "save it as one of those"]),
        ("a.csv", "1,2,3\n4,5\n".into(), &["a.csv:2:", "has 2 values", "3 columns", "give each cell one"]),
        ("b.csv", "1,2\n3,4\n".into(), &["b.csv:1:", "2 by 2 cells", "set world.width to 2"]),
        ("c.csv", "1,2,3\n4,five,6\n".into(), &["c.csv:2:", "five"]),
        ("d.asc", GRID.replace("4 -9999 6", "4 6").into(), &["d.asc:8:", "has 2 values"]),
        ("e.asc", GRID.replace("1 2 3\n", "").into(), &["e.asc:7:", "1 rows, and nrows is 2"]),
        ("f.png", wide.clone(), &["f.png:", "4 by 2 cells", "set world.width to 4"]),
        ("g.png", wide[..20].into(), &["g.png:", "cannot read it as a PNG"]),
        ("h.tif", geotiff(&[0.0; 10], "0"), &["h.tif:", "5 by 2 cells"]),
        ("i.csv", "".into(), &["i.csv:", "empty"]),
    ];
    for (name, bytes, parts) in cases {
        assert_has(&refusal(&sandbox, &field(json!({ "from": sandbox.write(name, bytes) }))), parts);
    }
    assert_has(
        &refusal(&sandbox, &field(json!({ "formula": "2 * z" }))),
        &[".json:", "soil.formula", "character 5"],
    );
    let infinite = sandbox.failure(&sandbox.save(&field(json!({ "formula": "1 / (x - 2)" }))), &[]);
    assert_has(&infinite, &["soil.formula", "x is 2"]);
}

#[test]
fn a_formula_can_rework_a_file_and_paths_reach_it() {
    let sandbox = Sandbox::new();
    let file = sandbox.save(&field(json!({ "from": sandbox.write("a.csv", "1,2,3\n4,5,6\n") })));
    assert_eq!(column(&run_with(&sandbox, &file, &["soil.formula=value > 2"]), 0, "soil.sum")[0], 4.0);
    assert_eq!(
        column(&run_with(&sandbox, &file, &["soil.decay=0.5"]), 0, "soil.mean")[..3],
        [3.5, 1.75, 0.875]
    );
}

#[test]
fn updates_come_at_their_own_pace_under_every_simulator() {
    let sandbox = Sandbox::new();
    for simulator in ["dtss", "discrete", "devs", "dess"] {
        let means = |soil| {
            column(&sandbox.run(&sandbox.save(&field(soil)), &["--simulator", simulator]), 0, "soil.mean")
        };
        assert_eq!(means(json!({ "value": 16, "decay": 0.5, "every": 2 })), [16.0, 16.0, 8.0, 8.0, 4.0]);
        assert_eq!(means(json!({ "regrow": 1, "capacity": 5, "every": 0.5 })), [0.0, 2.0, 4.0, 5.0, 5.0]);
        assert_eq!(means(json!({ "formula": "24 * (x + y == 0)", "diffuse": 0.5 })), [4.0; 5]);
    }
}

/// A share d that moves to one of eight neighbours adds 3d/4 to the variance along each axis.
#[test]
fn a_drop_spreads_as_a_random_walk_does() {
    let sandbox = Sandbox::new();
    let mut model =
        field(json!({ "formula": "x == 20 && y == 20", "diffuse": 0.4, "record": { "every": 15 } }));
    (model["world"], model["until"]) = (json!({ "width": 41, "height": 41 }), json!(15));
    let cells = table(&sandbox, &sandbox.run(&sandbox.save(&model), &[]), "layers", &["time", "x", "value"]);
    let moment =
        |cell: &str| cell.split_once(' ').map(|(x, it)| [x, it].map(|it| it.parse::<f64>().unwrap()));
    let last = cells.iter().filter_map(|it| moment(it.strip_prefix("15 ")?));
    let variance: f64 = last.map(|[x, value]| (x - 20.0).powi(2) * value).sum();
    assert!((variance - 15.0 * 0.75 * 0.4).abs() < 1e-9, "{variance}");
}
