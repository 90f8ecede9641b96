//! Finding clips by their names.

use crate::AnimalAction::{self, *};

/// For each action, in the order of the enum, how the words in its clips' names start, likeliest
/// first.
const KEYWORDS: [(AnimalAction, &[&str]); ACTION_COUNT] = [
    (Stand, &["idle", "stand", "survey", "rest", "breath"]),
    (Graze, &["graz", "eat", "feed", "peck"]),
    (Walk, &["walk", "trot", "crawl", "move"]),
    (Run, &["run", "gallop", "sprint", "canter"]),
    (Flap, &["flap", "fly", "flight"]),
    (Glide, &["glid", "soar"]),
    (Perch, &["perch", "sit"]),
    (Swim, &["swim", "paddl", "float"]),
    (Flee, &["flee", "panic", "escape", "fast"]),
    (Die, &["death", "die", "dying", "dead"]),
];

pub(super) const ACTION_COUNT: usize = 10;

/// A clip with one of these words in its name is not a loop for everyday use.
const SPECIAL_WORDS: [&str; 14] = [
    "attack", "back", "dead", "death", "die", "end", "hit", "jump", "land", "left", "react",
    "right", "start", "stop",
];

/// The index of each action's clip, indexed by the action.
pub(super) type ActionClips = [Option<usize>; ACTION_COUNT];

/// A clip's name without the name of its rig, which comes before a `|`.
fn without_rig_name(name: &str) -> &str {
    name.rsplit('|').next().unwrap_or(name)
}

/// The words of a name, in lower case. A capital after a small letter starts a word.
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
    words(without_rig_name(name)).iter().any(|word| SPECIAL_WORDS.contains(&&**word))
}

/// The index of the clip that a game means by a name, or an error message.
pub(super) fn find(names: &[String], wanted: &str) -> Result<usize, String> {
    let is_like = |name: &String| without_rig_name(name).eq_ignore_ascii_case(wanted);
    let found = names.iter().position(|name| name == wanted).or(names.iter().position(is_like));
    found.ok_or_else(|| format!("it has no clip {wanted:?}, only {names:?}"))
}

/// Finds each action's clip by its keywords, except for the actions that the game has `chosen`
/// clips for.
pub(super) fn match_actions(
    names: &[String],
    chosen: &[(AnimalAction, String)],
) -> Result<ActionClips, String> {
    let mut action_clips = KEYWORDS.map(|(action, keywords)| {
        let fitness = |(clip, name): (usize, &String)| {
            // Some tools put the name of a layer last, after the clip's own.
            let parts = name.split('|').skip(name.contains('|').into()).map(words);
            let fits = parts.filter_map(|words| {
                let is_used = |start: &&str| words.iter().any(|word| word.starts_with(start));
                Some((keywords.iter().position(is_used)?, words.len(), clip))
            });
            fits.min().filter(|_| action == Die || !is_special(name))
        };
        names.iter().enumerate().filter_map(fitness).min().map(|(.., clip)| clip)
    });
    for (action, name) in chosen {
        action_clips[*action as usize] = Some(find(names, name)?);
    }
    Ok(action_clips)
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
        let expected =
            [Some(5), Some(7), Some(4), Some(6), Some(10), None, None, Some(8), Some(9), Some(0)];
        assert_eq!(match_actions(&names, &[]), Ok(expected));
        let rivals = ["Crawl", "Walk_Forward"].map(String::from);
        assert_eq!(match_actions(&rivals, &[]).unwrap()[Walk as usize], Some(1));
        assert!(KEYWORDS.iter().enumerate().all(|(number, entry)| entry.0 as usize == number));

        assert_eq!(
            match_actions(&names, &[(Glide, "walking".into())]).unwrap()[Glide as usize],
            Some(4)
        );
        let complaint = match_actions(&names, &[(Run, "Dash".into())]).unwrap_err();
        assert!(
            complaint.contains("\"Dash\"") && complaint.contains("AnimalGallop"),
            "{complaint}"
        );
    }
}
