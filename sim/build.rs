//! Joins the Japanese catalogues into one, so that a new catalogue needs no code.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const CATALOGUES: &str = "locales/ja";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={CATALOGUES}");
    let paths = fs::read_dir(CATALOGUES)?.map(|entry| Ok(entry?.path()));
    let mut paths: Vec<PathBuf> = paths.collect::<io::Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "po"));
    paths.sort();
    let texts: Vec<String> = paths.iter().map(fs::read_to_string).collect::<io::Result<_>>()?;
    let folder = env::var_os("OUT_DIR").unwrap_or_default();
    fs::write(Path::new(&folder).join("ja.po"), texts.join("\n"))
}
