//! Streams samples to a CSV file while the runs are made.

use sosim_api::output::{Output, Setup};
use sosim_api::text::{csv_number, csv_text};
use sosim_api::{Error, FilePath, Kind, Result, Time};
use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

#[derive(serde::Deserialize, schemars::JsonSchema)]
struct Settings {
    /// The file to write, which must end in .csv. By default it is named after the results file.
    file: Option<FilePath>,
}

struct Csv {
    writer: csv::Writer<File>,
    path: PathBuf,
}

fn fault(path: &Path, error: impl std::fmt::Display) -> Error {
    Error::in_param("file", format!("cannot write {}: {error}", path.display()))
}

fn header(setup: &Setup) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let metrics = setup.metrics.iter().map(|name| csv_text(name).into_owned());
    writer.write_record(["run".into(), "time".into()].into_iter().chain(metrics)).map_err(Error::new)?;
    writer.into_inner().map_err(Error::new)
}

/// Opens the file and starts it anew, unless that would lose what the user has not given up.
fn start(path: &Path, header: &[u8], setup: &Setup) -> io::Result<File> {
    let mut file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    if file.metadata()?.is_file() {
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another output is writing it"));
        }
        let mut first = Vec::new();
        (&file).take(header.len() as u64 + 1).read_to_end(&mut first)?;
        let (has_no_rows, is_own) = (header.starts_with(&first), setup.resumed && first.starts_with(header));
        if !(setup.overwrite || has_no_rows || is_own) {
            return Err(io::Error::other(match setup.resumed {
                true => "it does not hold this sweep's samples; move it",
                false => "it is there already; move it, or pass --force",
            }));
        }
        file.set_len(0)?;
        file.rewind()?;
    }
    file.write_all(header).map(|()| file)
}

impl Output for Csv {
    type Params = Settings;
    const STARTS_OVER: bool = true;

    fn new(settings: Settings, setup: &Setup) -> Result<Csv> {
        let path = settings.file.map_or_else(|| setup.results.with_extension("csv"), |file| file.0);
        // An experiment from a stranger must not be able to write a script or a setting.
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"))
            || path == setup.results
        {
            return Err(fault(&path, "its name must end in .csv, and differ from that of the results"));
        }
        setup.may_write(&path).map_err(|error| Error::in_param("file", error.message))?;
        let file = start(&path, &header(setup)?, setup).map_err(|error| fault(&path, error))?;
        Ok(Csv { writer: csv::Writer::from_writer(file), path })
    }

    fn sample(&mut self, run: u64, time: Time, values: &[f64]) -> Result<()> {
        let head = [run.to_string(), csv_number(time.units())];
        let row = head.into_iter().chain(values.iter().map(|&value| csv_number(value)));
        self.writer.write_record(row).map_err(|error| fault(&self.path, error))
    }

    fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(|error| fault(&self.path, error))
    }
}

sosim_api::plugin!(Kind::output::<Csv>("csv", "Streams every sample to a CSV file while the runs are made."));
