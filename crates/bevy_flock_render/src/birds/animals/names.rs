//! Finding clips by their names.

use crate::AnimalAction::{self, *};

/// In the order of the actions' numbers, and each with the likeliest word first.
const USUAL: [(AnimalAction, &[&str]); ACTIONS] = [
    (Stand, &["idle", "stand", "survey", "rest", "breath"]),
    (Graze, &["graz", "eat", "feed", "peck"]),
    (Walk, &["walk", "trot", "crawl", "move"]),
    (Run, &["run", "gallop", "sprint", "canter"]),
    (Flap, &["flap", "fly", "flight"]),
    (Glide, &["glid", "soar"]),
    (Perch, &["perch", "sit"]),
    (Swim, &["swim"]),
    (Flee, &["flee", "panic", "escape", "fast"]),
];

pub(super) const ACTIONS: usize = 9;

/// A clip with one of these words is no loop for everyday use.
const SPECIAL: [&str; 14] = [
    "attack", "back", "dead", "death", "die", "end", "hit", "jump", "land", "left", "react",
    "right", "start", "stop",
];

/// The clip of each action, by their numbers.
pub(super) type Cast = [Option<usize>; ACTIONS];

/// A name without that of its rig.
fn short(name: &str) -> &str {
    name.rsplit('|').next().unwrap_or(name)
}

/// In lower case. A capital after a small letter starts a word.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in name.chars() {
        spaced.extend((letter.is_uppercase() && last.is_lowercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
        last = letter;
    }
    let words = spaced.split(|letter: char| !letter.is_alphabetic());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

pub(super) fn is_special(name: &str) -> bool {
    words(short(name)).iter().any(|word| SPECIAL.contains(&&**word))
}

/// The clip that a game means by a name, or a complaint.
pub(super) fn find(names: &[String], wanted: &str) -> Result<usize, String> {
    let is_like = |own: &String| short(own).eq_ignore_ascii_case(wanted);
    let found = names.iter().position(|own| own == wanted).or(names.iter().position(is_like));
    found.ok_or_else(|| format!("it has no clip {wanted:?}, only {names:?}"))
}

/// By the usual names, but for the actions that the game has `chosen` clips for.
pub(super) fn cast(names: &[String], chosen: &[(AnimalAction, String)]) -> Result<Cast, String> {
    let mut cast = USUAL.map(|(_, usual)| {
        let fitness = |(clip, name): (usize, &String)| {
            // Some tools put the name of a layer last, after the clip's own.
            let parts = name.split('|').skip(name.contains('|').into()).map(words);
            let fits = parts.filter_map(|words| {
                let is_used = |start: &&str| words.iter().any(|own| own.starts_with(start));
                Some((usual.iter().position(is_used)?, words.len(), clip))
            });
            fits.min().filter(|_| !is_special(name))
        };
        names.iter().enumerate().filter_map(fitness).min().map(|own| own.2)
    });
    for (action, name) in chosen {
        cast[*action as usize] = Some(find(names, name)?);
    }
    Ok(cast)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clips_are_found_by_the_names_that_tools_give_them() {
        let names = [
            "Death",
            "Idle_HitReact1",
            "Gallop_Jump",
            "Walk_Back",
            "Armature|Walking",
            "Idle_2",
            "AnimalGallop",
            "EATING",
            "Runner|Swim|BaseLayer",
            "Swimming_Fast",
            "Fly.001",
        ]
        .map(String::from);
        let expected = [Some(5), Some(7), Some(4), Some(6), Some(10), None, None, Some(8), Some(9)];
        assert_eq!(cast(&names, &[]), Ok(expected));
        let rivals = ["Crawl", "Walk_Forward"].map(String::from);
        assert_eq!(cast(&rivals, &[]).unwrap()[Walk as usize], Some(1));
        assert!(USUAL.iter().enumerate().all(|(number, own)| own.0 as usize == number));

        assert_eq!(cast(&names, &[(Glide, "walking".into())]).unwrap()[Glide as usize], Some(4));
        let complaint = cast(&names, &[(Run, "Dash".into())]).unwrap_err();
        assert!(
            complaint.contains("\"Dash\"") && complaint.contains("AnimalGallop"),
            "{complaint}"
        );
    }
}
