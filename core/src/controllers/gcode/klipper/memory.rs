//! What Klipper remembers beside the modes of G-code.

use std::sync::Arc;

use minijinja::Value;

use crate::machines::printer::klipper::Objects;

/// The variables of macros, and whatever else commands have set that a macro can read.
#[derive(Debug, Clone, Default)]
pub struct Memory {
    /// `None` until Klipper has started.
    pub(super) objects: Option<Arc<Objects>>,
    /// The sections whose templates are running, outermost first.
    pub(super) running: Vec<String>,
    /// The delayed G-code that runs when the file's line is done.
    pub(super) due: Vec<String>,
    /// What macros have spent on the file's line, and on the whole file.
    pub(super) spent: [u64; 2],
}

impl Memory {
    pub(super) fn get(&self, object: &str, field: &str) -> Option<&Value> {
        self.objects.as_ref()?.get(object)?.get(field)
    }

    pub(super) fn is_set(&self, object: &str, field: &str) -> bool {
        self.get(object, field).is_some_and(Value::is_true)
    }

    pub(super) fn set(&mut self, object: &str, field: &str, value: impl Into<Value>) {
        let objects = Arc::make_mut(self.objects.get_or_insert_default());
        objects.entry(object.to_owned()).or_default().insert(field.to_owned(), value.into());
    }

    /// Sets one key of a field that is a dictionary.
    pub(super) fn set_key(&mut self, object: &str, field: &str, key: &str, value: Value) {
        let old = self.get(object, field).cloned().unwrap_or_default();
        let keys = old.try_iter().into_iter().flatten().filter(|own| own.as_str() != Some(key));
        let kept = keys.map(|own| (own.clone(), old.get_item(&own).unwrap_or_default()));
        self.spend(old.len().unwrap_or(0) as u64);
        self.set(object, field, Value::from_pairs(kept.chain([(key.into(), value)])));
    }

    pub(super) fn spend(&mut self, cost: u64) {
        self.spent = self.spent.map(|spent| spent + cost);
    }
}
