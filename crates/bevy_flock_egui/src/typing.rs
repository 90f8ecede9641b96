//! Controls that take what is typed only once it is finished. Escape drops it.

use std::{cell::RefCell, ops::RangeInclusive};

use bevy_egui::egui::{Id, Key, Response, Slider, Ui};

/// How long the message about a rejected number is shown, in seconds.
const REFUSAL_TIME: f64 = 4.0;

/// Adds a slider into which any number in `valid` can be typed.
pub(crate) fn slider(ui: &mut Ui, slider: Slider, valid: RangeInclusive<f32>) -> Response {
    let (formatter, is_cancelled) = (ui.style().number_formatter.clone(), follows_escape(ui));
    let (shown, refused) = (RefCell::new(String::new()), RefCell::new(None));
    let slider = slider
        .update_while_editing(false)
        .custom_formatter(|value, decimals| {
            shown.replace(formatter.format(value, decimals));
            shown.borrow().clone()
        })
        .custom_parser(|text| {
            // What is shown is rounded, so it must not replace the value.
            if is_cancelled || text == *shown.borrow() {
                return None;
            }
            let digits = text.split_whitespace().collect::<String>().replace('−', "-");
            let number =
                digits.parse().ok().filter(|&number: &f64| valid.contains(&(number as f32)));
            if number.is_none() {
                let (min, max) = (valid.start(), valid.end());
                refused.replace(Some(format!("{text:?} is not a number from {min} to {max}.")));
            }
            number
        });
    let id = ui.next_auto_id().with("refusal");
    let response = ui.add(slider);

    let now = ui.input(|input| input.time);
    if let Some(why) = refused.take() {
        ui.data_mut(|data| data.insert_temp(id, (why, now)));
    } else if response.changed() {
        ui.data_mut(|data| data.remove::<(String, f64)>(id));
    }
    if let Some((why, then)) = ui.data(|data| data.get_temp::<(String, f64)>(id))
        && now - then < REFUSAL_TIME
    {
        response.show_tooltip_text(why);
    }
    response
}

/// Whether Escape was pressed in this pass or the last. egui reports a loss of focus in both, and
/// would take the text in the second.
fn follows_escape(ui: &Ui) -> bool {
    let (id, pass) = (Id::new("bevy_flock escape"), ui.ctx().cumulative_pass_nr());
    if ui.input(|input| input.key_pressed(Key::Escape)) {
        ui.data_mut(|data| data.insert_temp(id, pass));
    }
    ui.data(|data| data.get_temp::<u64>(id)).is_some_and(|then| pass <= then + 1)
}

/// Adds a box for one line of text.
pub(crate) fn text(ui: &mut Ui, value: &mut String) {
    let id = ui.next_auto_id().with("draft");
    let draft = ui.data_mut(|data| data.remove_temp::<(String, String)>(id));
    // A draft of some other value is stale.
    let mut text = draft.filter(|(of, _)| of == value).map_or(value.clone(), |(_, text)| text);
    let response = ui.text_edit_singleline(&mut text);
    if ui.memory(|memory| memory.has_focus(response.id)) {
        ui.data_mut(|data| data.insert_temp(id, (value.clone(), text)));
    } else if response.lost_focus() && !follows_escape(ui) {
        *value = text;
    }
}
