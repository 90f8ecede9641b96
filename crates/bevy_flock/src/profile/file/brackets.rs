//! Reading `Spacing` as `Spacing()`, and `Turn()` as `Turn`. RON insists on one form for each.

use bevy_platform::collections::HashMap;
use bevy_reflect::{TypeInfo, enums::VariantInfo};

use crate::profile::file::tokens::{Token, tokens};

/// A text in which every variant has the brackets that RON wants.
pub(super) struct Bracketed {
    pub text: String,
    /// The offsets in `text` at which `()` was inserted.
    added: Vec<usize>,
}

impl Bracketed {
    /// `root` is the type that the text stands for.
    pub fn new(typed: &str, root: &'static TypeInfo) -> Self {
        let mut has_fields = HashMap::new();
        list_variants(root, &mut has_fields);
        let all: Vec<Token> = tokens(typed).collect();
        let (mut text, mut added) = (String::new(), Vec::new());
        let mut copied = 0;
        for (index, &(at, name)) in all.iter().enumerate() {
            match (has_fields.get(name), &all[index + 1..]) {
                (Some(true), [(_, "," | ")" | "]"), ..]) => {
                    text += &typed[copied..at + name.len()];
                    copied = at + name.len();
                    added.push(text.len());
                    text += "()";
                }
                (Some(false), &[(open, "("), (close, ")"), ..]) => {
                    text.extend([&typed[copied..open], " ", &typed[open + 1..close], " "]);
                    copied = close + 1;
                }
                _ => {}
            }
        }
        Self { text: text + &typed[copied..], added }
    }

    /// Converts a line and column of `text`, both from 1, to an offset in the text as it was typed.
    pub fn typed_offset(&self, line: usize, column: usize) -> usize {
        let lines = self.text.split_inclusive('\n').take(line.saturating_sub(1));
        let start: usize = lines.map(str::len).sum();
        let letters = self.text[start..].chars().take(column.saturating_sub(1));
        let at = start + letters.map(char::len_utf8).sum::<usize>();
        at - self.added.iter().map(|&added| at.saturating_sub(added).min(2)).sum::<usize>()
    }
}

/// Notes, for every variant that can stand in a value of this type, whether it has fields.
fn list_variants(info: &'static TypeInfo, has_fields: &mut HashMap<&'static str, bool>) {
    match info {
        TypeInfo::Struct(info) => {
            for field in info.iter().filter_map(|field| field.type_info()) {
                list_variants(field, has_fields);
            }
        }
        TypeInfo::List(info) => {
            info.item_info().into_iter().for_each(|item| list_variants(item, has_fields))
        }
        TypeInfo::Enum(info) => {
            let variants = info.iter().filter(|variant| !matches!(variant, VariantInfo::Tuple(_)));
            has_fields.extend(
                variants.map(|variant| (variant.name(), matches!(variant, VariantInfo::Struct(_)))),
            );
        }
        _ => {}
    }
}
