//! Reads text files in the encodings that editors save them in.

use super::limits::MAX_FILE_BYTES;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The contents of a text file, with `\n` line ends and without a byte-order mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    pub content: String,
    /// The file is not Unicode, so each character stands for the byte of its number.
    pub(super) is_bytes: bool,
}

/// Why a file gives no text.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    #[error("cannot read {path}: {1}", path = .0.display())]
    Io(PathBuf, #[source] io::Error),
    #[error("{path} is larger than the limit of {limit} MiB", path = .0.display(), limit = MAX_FILE_BYTES >> 20)]
    TooLarge(PathBuf),
    #[error("{path} is {1}, not a text file", path = .0.display())]
    Binary(PathBuf, &'static str),
}

const SIGNATURES: [(&[u8], &str); 7] = [
    (b"\x7fELF", "a compiled binary (ELF)"),
    (b"MZ\x90", "a compiled binary (Windows)"),
    (b"BC\xc0\xde", "a compiled binary (LLVM bitcode)"),
    (b"!<arch>\n", "a binary archive (ar)"),
    (b"PK\x03\x04", "a binary archive (zip)"),
    (b"\x1f\x8b", "a binary archive (gzip)"),
    (b"%PDF-", "a binary document (PDF)"),
];

impl Text {
    /// Reads UTF-8, UTF-16 or UTF-32, and anything else as Latin-1.
    pub fn read(path: &Path) -> Result<Text, ReadError> {
        let io_error = |error| ReadError::Io(path.to_owned(), error);
        let file = File::open(path).map_err(io_error)?;
        let mut bytes = Vec::new();
        // Pipes and devices report no size, so the read is bounded too.
        let size = file.metadata().map_err(io_error)?.len();
        if size <= MAX_FILE_BYTES {
            bytes.reserve(size as usize);
            file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(io_error)?;
        }
        if size.max(bytes.len() as u64) > MAX_FILE_BYTES {
            return Err(ReadError::TooLarge(path.to_owned()));
        }
        Text::decode(bytes).map_err(|what| ReadError::Binary(path.to_owned(), what))
    }

    fn decode(bytes: Vec<u8>) -> Result<Text, &'static str> {
        if let Some((_, what)) = SIGNATURES.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            return Err(what);
        }
        let wide = match bytes[..] {
            [0xff, 0xfe, 0, 0, ..] => Some(utf32(&bytes, u32::from_le_bytes)),
            [0, 0, 0xfe, 0xff, ..] => Some(utf32(&bytes, u32::from_be_bytes)),
            [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => Some(utf16(&bytes, u16::from_le_bytes)),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, _, ..] => Some(utf16(&bytes, u16::from_be_bytes)),
            _ => None,
        };
        let text = match wide {
            Some(content) => Text::from(content.ok_or("binary data or damaged Unicode")?),
            None => String::from_utf8(bytes).map(Text::from).unwrap_or_else(|error| {
                let bytes = error.as_bytes();
                let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
                let content: String = bytes.iter().map(|&byte| char::from(byte)).collect();
                Text { is_bytes: true, ..Text::from(content) }
            }),
        };
        if text.content.contains('\0') { Err("binary data") } else { Ok(text) }
    }

    /// Code pages put punctuation where Latin-1 has control characters, which YAML refuses or
    /// takes for the end of a line.
    #[doc(hidden)]
    pub fn without_legacy_controls(self) -> String {
        let is_control = |character| self.is_bytes && matches!(character, '\u{80}'..='\u{9f}');
        self.content.replace(is_control, "\u{fffd}")
    }

    /// What a compiler is to read.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        match self.is_bytes {
            true => self.content.chars().map(|character| character as u8).collect(),
            false => self.content.clone().into_bytes(),
        }
    }
}

impl From<String> for Text {
    fn from(mut content: String) -> Text {
        while content.starts_with('\u{feff}') {
            content.remove(0);
        }
        if content.contains('\r') {
            content = content.replace("\r\n", "\n").replace('\r', "\n");
        }
        // DOS editors end a file with Ctrl-Z.
        content.truncate(content.trim_end_matches('\x1a').len());
        Text { content, is_bytes: false }
    }
}

/// Whether a file that starts with these bytes is UTF-16 or UTF-32.
pub(super) fn is_wide(start: &[u8; 4]) -> bool {
    start.contains(&0) || matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().map(|&pair| unit(pair))).map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().map(|&quad| char::from_u32(unit(quad))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved = "int x; // é\r\nint y;\r";
        let marked = format!("\u{feff}{saved}");
        let variants: [Vec<u8>; 7] = [
            saved.into(),
            marked.clone().into(),
            saved.chars().map(|character| character as u8).collect(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
        ];
        for bytes in variants {
            assert_eq!(Text::decode(bytes).unwrap().content, "int x; // é\nint y;\n");
        }
    }

    #[test]
    fn binaries_are_named() {
        assert_eq!(Text::decode(b"\x7fELF\x02".into()), Err("a compiled binary (ELF)"));
        assert_eq!(Text::decode(b"abc\0def".into()), Err("binary data"));
    }
}
