//! A question for a file, which the system's dialog or the built-in browser puts to the user.

#[derive(Debug, Clone, PartialEq)]
pub struct Ask {
    pub title: String,
    /// The files that are offered first. With none, all are.
    pub extensions: Vec<String>,
    /// For a file or folder that is to be written: the name that is suggested.
    pub new_name: Option<String>,
}

impl Ask {
    pub fn open(title: &str, extensions: &[&str]) -> Self {
        let extensions = extensions.iter().map(|&extension| extension.to_owned()).collect();
        Self { title: title.to_owned(), extensions, new_name: None }
    }

    pub fn save(title: &str, name: &str) -> Self {
        Self { title: title.to_owned(), extensions: Vec::new(), new_name: Some(name.to_owned()) }
    }
}
