//! Notices when the open files change on disk, without keeping the window awake.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use crate::background::{self, locked};

const EVERY: Duration = Duration::from_millis(250);

type Stamp = Option<(SystemTime, u64)>;

#[derive(Default)]
struct Seen {
    stamps: BTreeMap<PathBuf, Stamp>,
    changed: Vec<PathBuf>,
}

pub struct Watch(Arc<Mutex<Seen>>);

impl Watch {
    pub fn start() -> Self {
        let seen = Arc::new(Mutex::new(Seen::default()));
        let watched = Arc::downgrade(&seen);
        std::thread::spawn(move || {
            // The window is also woken while work is under way, to show its progress.
            let looks = std::iter::from_fn(|| watched.upgrade().map(|seen| locked(&seen).look()));
            for (tick, changed) in looks.enumerate() {
                if changed || (background::is_busy() && tick % 4 == 0) {
                    background::wake();
                }
                std::thread::sleep(EVERY);
            }
        });
        Self(seen)
    }

    /// Watches these files from now on, and no others.
    pub fn only(&self, paths: impl IntoIterator<Item = PathBuf>) {
        *locked(&self.0) = Seen::default();
        self.also(paths);
    }

    pub fn also(&self, paths: impl IntoIterator<Item = PathBuf>) {
        let mut seen = locked(&self.0);
        for path in paths {
            seen.stamps.entry(path).or_insert_with_key(|path| stamp(path));
        }
    }

    /// Those that have changed since this was last asked.
    pub fn take_changed(&self) -> Vec<PathBuf> {
        std::mem::take(&mut locked(&self.0).changed)
    }
}

impl Seen {
    fn look(&mut self) -> bool {
        for (path, known) in &mut self.stamps {
            if std::mem::replace(known, stamp(path)) != *known {
                self.changed.push(path.clone());
            }
        }
        !self.changed.is_empty()
    }
}

fn stamp(path: &Path) -> Stamp {
    let about = path.metadata().ok()?;
    Some((about.modified().ok()?, about.len()))
}
