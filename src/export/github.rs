//! GitHub's workflow commands.

use crate::source::{Place, normalised};

/// The line that a workflow command is shown beside.
pub(crate) struct Anchor {
    file: String,
    line: usize,
}

impl Anchor {
    /// What has no place in a file, such as the text of a flag, stands at the top of the `model`.
    pub fn new(model: &str, place: Option<&Place>) -> Anchor {
        let (file, line) = match place.filter(|place| !place.file.starts_with("--")) {
            Some(place) => (place.file.as_str(), place.line),
            None => (model, 1),
        };
        // GitHub knows a file only by its plain path from the folder in which the step runs.
        let here = std::env::current_dir().ok();
        let inside =
            here.and_then(|here| std::path::Path::new(file).strip_prefix(here).ok()?.to_str());
        let file = match inside.unwrap_or(file) {
            absolute if absolute.starts_with('/') => absolute.into(),
            relative => normalised(relative),
        };
        Anchor { file, line }
    }

    pub fn command(&self, level: &str, title: &str, message: &str) -> String {
        let data = |text: &str| {
            text.replace('%', "%25")
                .replace('\r', "%0D")
                .replace('\n', "%0A")
        };
        let [file, title] =
            [&self.file, title].map(|text| data(text).replace(':', "%3A").replace(',', "%2C"));
        let line = self.line;
        format!(
            "::{level} file={file},line={line},title=ams {title}::{}\n",
            data(message.trim_end())
        )
    }
}
