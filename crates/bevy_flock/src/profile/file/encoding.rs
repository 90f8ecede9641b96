//! How a file's text is stored, so that it can be written back the same way.

/// A byte that is not UTF-8 is held as this private-use character plus its value.
const STRAY_BYTES: u32 = 0x10_fe00;

#[derive(Clone, Copy)]
pub(super) struct Encoding {
    /// Puts a unit's bytes in order, unless it is UTF-8.
    utf16: Option<fn(u16) -> [u8; 2]>,
    has_byte_order_mark: bool,
    line_ending: &'static str,
}

impl Encoding {
    /// The text, with `\n` for every line ending and no byte-order mark.
    pub fn decode(bytes: &[u8]) -> (String, Self) {
        let read = |unit: fn([u8; 2]) -> u16| {
            let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
            String::from_utf16_lossy(&units)
        };
        let stray = |&byte: &u8| char::from_u32(STRAY_BYTES + u32::from(byte));
        let (text, utf16): (String, Option<fn(u16) -> [u8; 2]>) = match bytes {
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => {
                (read(u16::from_le_bytes), Some(u16::to_le_bytes))
            }
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => {
                (read(u16::from_be_bytes), Some(u16::to_be_bytes))
            }
            _ => {
                let letters = bytes.utf8_chunks().flat_map(|chunk| {
                    chunk.valid().chars().chain(chunk.invalid().iter().filter_map(stray))
                });
                (letters.collect(), None)
            }
        };
        let encoding = Self {
            utf16,
            has_byte_order_mark: text.starts_with('\u{feff}'),
            line_ending: ["\r\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n"),
        };
        (text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"), encoding)
    }

    pub fn encode(self, text: &str) -> Vec<u8> {
        let mark = if self.has_byte_order_mark { "\u{feff}" } else { "" };
        let text = mark.to_owned() + &text.replace('\n', self.line_ending);
        if let Some(order) = self.utf16 {
            return text.encode_utf16().flat_map(order).collect();
        }
        let mut bytes = Vec::with_capacity(text.len());
        for letter in text.chars() {
            match stray_byte(letter) {
                Some(byte) => bytes.push(byte),
                None => bytes.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        bytes
    }

    /// Whether a character of the decoded text stands for something that could not be decoded.
    pub fn is_undecoded(letter: char) -> bool {
        letter == char::REPLACEMENT_CHARACTER || stray_byte(letter).is_some()
    }
}

fn stray_byte(letter: char) -> Option<u8> {
    u32::from(letter).checked_sub(STRAY_BYTES)?.try_into().ok()
}
