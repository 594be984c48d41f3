//! The contents of a file, held once however many look at them.

use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::formats::text;

/// Bytes that cannot be changed. A clone shares them, and so does their text if it is the same.
#[derive(Clone)]
pub struct Bytes(Arc<Contents>);

struct Contents {
    held: Held,
    decoded: OnceLock<Result<Arc<String>>>,
}

enum Held {
    Utf8(Arc<String>),
    Other(Vec<u8>),
}

impl Bytes {
    fn holding(held: Held) -> Self {
        Self(Arc::new(Contents { held, decoded: OnceLock::new() }))
    }

    /// The text that [`text::decode`] makes of them.
    pub fn text(&self) -> Result<Arc<String>> {
        let decode = || {
            let content = text::decode(self)?.content;
            Ok(match &self.0.held {
                Held::Utf8(own) if std::ptr::eq(own.as_str(), &*content) => own.clone(),
                _ => Arc::new(content.into_owned()),
            })
        };
        self.0.decoded.get_or_init(decode).clone()
    }
}

impl std::ops::Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match &self.0.held {
            Held::Utf8(text) => text.as_bytes(),
            Held::Other(bytes) => bytes,
        }
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl From<Arc<String>> for Bytes {
    fn from(text: Arc<String>) -> Self {
        Self::holding(Held::Utf8(text))
    }
}

impl From<String> for Bytes {
    fn from(text: String) -> Self {
        Arc::new(text).into()
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        String::from_utf8(bytes)
            .map_or_else(|error| Self::holding(Held::Other(error.into_bytes())), Self::from)
    }
}

impl From<&str> for Bytes {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        bytes.to_vec().into()
    }
}

impl PartialEq for Bytes {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || **self == **other
    }
}

impl Eq for Bytes {}

impl std::fmt::Debug for Bytes {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        String::from_utf8_lossy(self).fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_text_is_shared_and_other_text_is_decoded() {
        let plain = Bytes::from(b"G28\n".to_vec());
        assert_eq!(plain.text().unwrap().as_ptr(), plain.as_ptr());
        for saved in [&b"G28\r\n"[..], b"\xef\xbb\xbfG28\n", b"G28\n\x1a", b"G\x002\x008\0\n\0"] {
            let bytes = Bytes::from(saved);
            assert_eq!((bytes.text().unwrap().as_str(), &*bytes), ("G28\n", saved));
        }
    }
}
