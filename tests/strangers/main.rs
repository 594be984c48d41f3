//! What a stranger does to the product: the manual's commands, files as people save them, odd
//! names, and programs spoiled by one edit.

#![allow(clippy::unwrap_used)]

mod again;
mod collada;
#[path = "../common/mod.rs"]
mod common;
mod desk;
mod edits;
mod examples;
mod folders;
mod library;
mod manual;
mod meant;
#[cfg(target_os = "linux")]
mod memory;
mod names;
mod readers;
mod saved;
mod settings;
mod spoiled;
#[cfg(target_os = "linux")]
mod terminal;
