//! The examples of the web page in one program. The page's address names one, as in `?shore`.
//! Elsewhere, the variable `EXAMPLE` does.

mod birds_2d;
mod birds_3d;
mod herding;
mod murmuration;
mod own_model;
#[cfg(not(target_arch = "wasm32"))]
mod park;
mod shore;

fn main() -> bevy::app::AppExit {
    #[cfg(target_arch = "wasm32")]
    let name = web_sys::window().and_then(|window| window.location().search().ok());
    #[cfg(not(target_arch = "wasm32"))]
    let name = std::env::var("EXAMPLE").ok();
    match name.unwrap_or_default().trim_start_matches('?') {
        "birds_2d" => birds_2d::main(),
        "herding" => herding::main(),
        "murmuration" => murmuration::main(),
        "own_model" => own_model::main(),
        #[cfg(not(target_arch = "wasm32"))]
        "park" => park::main(),
        "shore" => shore::main(),
        _ => birds_3d::main(),
    }
}
