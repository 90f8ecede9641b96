//! Changing the values in a file's text that differ, and nothing else.

use std::{iter::Peekable, ops::Range};

use crate::profile::file::tokens::{Token, field_name, is_comment, tokens, with_comments};

/// Edits the text of `file`, which holds the values `old`, to hold `new`. `old` and `new` are RON
/// with every field spelt out, and all three texts are valid.
pub(super) fn rewrite(file: &str, old: &str, new: &str) -> String {
    let mut edits = Edits { file, changes: Vec::new() };
    edits.update(&Value::of(file), &Value::of(old), &Value::of(new));
    edits.changes.sort_by_key(|(span, _)| span.start);
    let (mut text, mut copied) = (String::new(), 0);
    for (span, replacement) in &edits.changes {
        text.extend([&file[copied..span.start], replacement]);
        copied = span.end;
    }
    text + &file[copied..]
}

/// A value in a text: a word or a string, brackets, or a word and then brackets.
#[derive(Default)]
struct Value<'a> {
    span: Range<usize>,
    word: &'a str,
    /// The opening and the closing bracket, or two empty strings.
    brackets: [&'a str; 2],
    items: Vec<Item<'a>>,
}

struct Item<'a> {
    key: Option<Token<'a>>,
    value: Value<'a>,
    has_comma: bool,
}

impl<'a> Value<'a> {
    fn of(text: &'a str) -> Self {
        let mut tokens = tokens(text).peekable();
        // Attributes, such as `#![enable(implicit_some)]`, come first.
        while tokens.next_if(|&(_, token)| token == "#").is_some() {
            tokens.find(|&(_, token)| token == "]");
        }
        Self::read(&mut tokens)
    }

    fn read(tokens: &mut Peekable<impl Iterator<Item = Token<'a>>>) -> Self {
        let is_opening = |(_, token): &Token| ["(", "[", "{"].contains(token);
        let start = tokens.peek().map_or(0, |&(at, _)| at);
        let word = tokens.next_if(|token| !is_opening(token)).map_or("", |(_, word)| word);
        let mut value = Self { span: start..start + word.len(), word, ..Self::default() };
        let Some((_, opening)) = tokens.next_if(is_opening) else { return value };
        while tokens.peek().is_some_and(|(_, token)| ![")", "]", "}"].contains(token)) {
            let (mut key, mut inner) = (None, Self::read(tokens));
            if tokens.next_if(|&(_, token)| token == ":").is_some() {
                (key, inner) = (Some((inner.span.start, inner.word)), Self::read(tokens));
            }
            let has_comma = tokens.next_if(|&(_, token)| token == ",").is_some();
            value.items.push(Item { key, value: inner, has_comma });
        }
        if let Some((at, closing)) = tokens.next() {
            (value.span.end, value.brackets) = (at + 1, [opening, closing]);
        }
        value
    }

    /// The value of the item that corresponds to `other`: the one with the same key or, in a list,
    /// the same `index`.
    fn counterpart(&self, index: usize, other: &Item) -> Option<&Value<'a>> {
        let name = |item: &Item<'_>| item.key.map(|(_, key)| field_name(key).to_owned());
        let item = match name(other) {
            None => self.items.get(index),
            wanted => self.items.iter().find(|item| name(item) == wanted),
        };
        item.map(|item| &item.value)
    }

    /// Whether `old` can become this value by changing and adding items, with none removed.
    fn extends(&self, old: &Value) -> bool {
        let is_list = self.items.iter().any(|item| item.key.is_none());
        (self.word, self.brackets) == (old.word, old.brackets)
            && !self.brackets[0].is_empty()
            && (!is_list || self.items.len() == old.items.len())
            && old
                .items
                .iter()
                .enumerate()
                .all(|(index, item)| self.counterpart(index, item).is_some())
    }

    /// The value's text, on one line. `implied` is the value that an empty pair of brackets would
    /// stand for: fields that match it are left out.
    fn write(&self, implied: Option<&Value>) -> String {
        let implied = implied.filter(|implied| self.extends(implied));
        let items = self.items.iter().enumerate().filter_map(|(index, item)| match item.key {
            None => Some(item.value.write(None)),
            Some(_) => item.write(implied.and_then(|implied| implied.counterpart(index, item))),
        });
        let word = self.word.strip_prefix("r#").unwrap_or(self.word);
        let [opening, closing] = self.brackets;
        let items = items.collect::<Vec<_>>().join(", ");
        format!("{}{opening}{items}{closing}", word.strip_suffix(".0").unwrap_or(word))
    }
}

impl Item<'_> {
    /// A field's text, unless it can be left out because its value is the `implied` one.
    fn write(&self, implied: Option<&Value>) -> Option<String> {
        if implied.is_some_and(|implied| implied.write(None) == self.value.write(None)) {
            return None;
        }
        // An omitted field of a law takes that law's default, and one of a weight is zero, whatever
        // was implied.
        let is_plain = self.value.word.is_empty() && self.key?.1 != "weight";
        Some(format!("{}: {}", self.key?.1, self.value.write(implied.filter(|_| is_plain))))
    }
}

struct Edits<'a> {
    file: &'a str,
    changes: Vec<(Range<usize>, String)>,
}

impl Edits<'_> {
    /// Makes `typed`, a part of the file that holds `old`, hold `new`.
    fn update(&mut self, typed: &Value, old: &Value, new: &Value) {
        if old.write(None) == new.write(None) {
            return;
        }
        let is_bare_variant = typed.brackets[0].is_empty() && typed.word == new.word;
        if !new.extends(old) || typed.brackets != new.brackets && !is_bare_variant {
            return self.replace(typed, new.write(None));
        }
        let mut added = Vec::new();
        for (index, item) in new.items.iter().enumerate() {
            match (typed.counterpart(index, item), old.counterpart(index, item)) {
                (Some(typed), Some(old)) => self.update(typed, old, &item.value),
                (_, old) => added.extend(item.write(old)),
            }
        }
        if is_bare_variant {
            self.insert(typed.span.end, format!("({})", added.join(", ")));
        } else if !added.is_empty() {
            self.append(typed, &added);
        }
    }

    /// Comments inside the value move to just before it.
    fn replace(&mut self, typed: &Value, text: String) {
        let comments =
            with_comments(&self.file[typed.span.clone()]).filter(|(_, token)| is_comment(token));
        let indent = self.indent(typed.span.start);
        let kept: String = comments.map(|(_, comment)| format!("{comment}\n{indent}")).collect();
        self.changes.push((typed.span.clone(), kept + &text));
    }

    /// Adds fields before a closing bracket, each on its own line if that bracket has a line to
    /// itself.
    fn append(&mut self, typed: &Value, fields: &[String]) {
        let (closing, last) = (typed.span.end - 1, typed.items.last());
        let line = self.file[..closing].rfind('\n').map_or(0, |end| end + 1);
        let is_on_own_line = line + self.indent(closing).len() == closing;
        if let Some(Item { value, has_comma: false, .. }) = last {
            self.insert(value.span.end, ",".into());
        }
        if is_on_own_line {
            let key = last
                .and_then(|last| last.key)
                .filter(|&(at, _)| self.file[typed.span.start..at].contains('\n'));
            let indent = key
                .map_or(format!("{}    ", self.indent(closing)), |(at, _)| self.indent(at).into());
            self.insert(line, fields.iter().map(|field| format!("{indent}{field},\n")).collect());
        } else {
            self.insert(
                closing,
                if last.is_some() { " " } else { "" }.to_owned() + &fields.join(", "),
            );
        }
    }

    fn insert(&mut self, at: usize, text: String) {
        self.changes.push((at..at, text));
    }

    /// The white space at the start of the line that holds this offset.
    fn indent(&self, at: usize) -> &str {
        let line = self.file[..at].rsplit('\n').next().unwrap_or_default();
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }
}
