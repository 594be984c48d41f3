//! The assets and scenes are compiled in, so a change to one needs a rebuild.

fn main() {
    println!("cargo::rerun-if-changed=assets");
    println!("cargo::rerun-if-changed=scenes");
}
