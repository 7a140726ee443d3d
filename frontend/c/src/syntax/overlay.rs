//! A view of the file system in which headers in UTF-16 or UTF-32, which no preprocessor reads,
//! are UTF-8. It is a temporary tree of links, so that relative includes work as before.

use super::directive::Directive;
use super::text::{Text, is_wide};
use super::token::Lexer;
use cpa_ir::source::FileId;
use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, path};
use tempfile::TempDir;

#[derive(Default)]
pub(super) struct Overlay {
    root: Option<TempDir>,
    decoded: Vec<PathBuf>,
}

impl Overlay {
    /// The absolute path of a file or folder in this view.
    pub fn locate(&self, path: &Path) -> PathBuf {
        let path = Path::new(".").join(path);
        match (&self.root, path.canonicalize()) {
            (Some(root), Ok(real)) => root.path().join(real.strip_prefix("/").unwrap_or(&real)),
            _ => path::absolute(&path).unwrap_or(path),
        }
    }

    /// Turns the paths of this view in the preprocessor's output or messages into real ones.
    pub fn hide(&self, text: String) -> String {
        match &self.root {
            Some(root) => text.replace(&*root.path().to_string_lossy(), ""),
            None => text,
        }
    }

    /// Decodes the wide headers that the preprocessor has entered, and says whether there were any.
    pub fn decode_headers(&mut self, output: &str, directory: &Path) -> Result<bool, String> {
        let markers =
            output.lines().filter(|line| line.starts_with("# 1 ") && line.ends_with("\" 1"));
        let names = markers.filter_map(|line| {
            match Directive::parse(&Lexer::new(line, FileId::new(0)).next()?) {
                Directive::Line(marker) => marker.file,
                _ => None,
            }
        });
        let known = self.decoded.len();
        let directory = self.locate(directory);
        let headers: Vec<_> =
            names.map(|name| directory.join(name)).filter(|h| starts_wide(h)).collect();
        for header in headers {
            let failure = |error: &dyn std::fmt::Display| format!("{}: {error}", header.display());
            let real = header.canonicalize().map_err(|error| failure(&error))?;
            match self.decoded.iter().position(|decoded| *decoded == real) {
                Some(index) if index < known => return Err(failure(&"save this header as UTF-8")),
                Some(_) => continue,
                None => {}
            }
            let text = Text::read(&real).map_err(|error| error.to_string())?;
            self.replace(&real, &text.content).map_err(|error| failure(&error))?;
            self.decoded.push(real);
        }
        Ok(self.decoded.len() > known)
    }

    fn replace(&mut self, file: &Path, content: &str) -> io::Result<()> {
        let root = match &self.root {
            Some(root) => root,
            None => {
                let root = tempfile::tempdir()?;
                link_entries(Path::new("/"), root.path())?;
                self.root.insert(root)
            }
        };
        let (mut real, mut view) = (PathBuf::from("/"), root.path().to_owned());
        for name in file.iter().filter(|&name| name != OsStr::new("/")) {
            real.push(name);
            view.push(name);
            // Nothing may be written through a link, which leads to the user's own files.
            if view.is_symlink() {
                fs::remove_file(&view)?;
                if real != file {
                    fs::create_dir(&view)?;
                    link_entries(&real, &view)?;
                }
            }
        }
        io::Write::write_all(&mut fs::File::create_new(view)?, content.as_bytes())
    }
}

fn link_entries(real: &Path, view: &Path) -> io::Result<()> {
    fs::read_dir(real)?.try_for_each(|entry| {
        let name = entry?.file_name();
        symlink(real.join(&name), view.join(&name))
    })
}

fn starts_wide(path: &Path) -> bool {
    let mut start = [0; 4];
    path.is_file()
        && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && is_wide(&start)
}
