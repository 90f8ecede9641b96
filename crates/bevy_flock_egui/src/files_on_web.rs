//! Saving in a browser, where a file can only be downloaded.

use bevy::{prelude::*, tasks::IoTaskPool};
use bevy_flock::SpeciesProfile;
use web_sys::{
    HtmlElement,
    wasm_bindgen::{JsCast, JsValue},
};

#[derive(Resource)]
pub(crate) struct Files(AssetServer);

impl Files {
    pub const SAVE_HINT: &str = "Download this species' file.";
    pub const SAVED: &str = "Sent to your downloads.";

    pub fn of(app: &App) -> Self {
        Self(app.world().resource::<AssetServer>().clone())
    }

    pub fn path_hint(&self) -> String {
        "The file, among the game's assets.".into()
    }

    /// If the site has the file, the download keeps its comments and layout.
    pub fn save(&self, profile: &SpeciesProfile, path: &str) -> Result<(), String> {
        let fresh = profile
            .rewrite_ron([], path)
            .map_err(|error| format!("{path} was not saved: {error}"))?;
        let (server, profile, path) = (self.0.clone(), profile.clone(), path.to_owned());
        let task = async move {
            let edited =
                fetch(&server, &path).await.and_then(|old| profile.rewrite_ron(old, &path).ok());
            if let Err(error) = download(&path, &edited.unwrap_or(fresh)) {
                error!("{path} was not saved: {error:?}");
            }
        };
        IoTaskPool::get().spawn_local(task).detach();
        Ok(())
    }
}

async fn fetch(server: &AssetServer, path: &str) -> Option<Vec<u8>> {
    let source = server.get_source(bevy::asset::io::AssetSourceId::Default).ok()?;
    let mut bytes = Vec::new();
    source.reader().read(path.as_ref()).await.ok()?.read_to_end(&mut bytes).await.ok()?;
    Some(bytes)
}

fn download(path: &str, contents: &[u8]) -> Result<(), JsValue> {
    let page = web_sys::window().and_then(|window| window.document()).ok_or("there is no page")?;
    let escaped: String = contents.iter().map(|byte| format!("%{byte:02X}")).collect();
    let link: HtmlElement = page.create_element("a")?.dyn_into()?;
    link.set_attribute("href", &format!("data:application/octet-stream,{escaped}"))?;
    link.set_attribute("download", path.rsplit('/').next().unwrap_or(path))?;
    link.click();
    Ok(())
}
