//! Saving in a browser, where a file can only be downloaded.

use bevy::{asset::io::AssetSourceId, prelude::*, tasks::IoTaskPool};
use bevy_flock::SpeciesProfile;
use web_sys::{
    HtmlElement,
    wasm_bindgen::{JsCast, JsValue},
};

use crate::{
    merge,
    saving::{SaveError, SaveRequest, split_source},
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

    /// If the site has the species' own file, the download is that file with the edits.
    pub fn save(&self, request: &SaveRequest) -> Result<(), SaveError> {
        let (profile, path) = (request.profile.clone(), request.path.to_owned());
        let fresh = profile
            .rewrite_ron([], &path)
            .map_err(|error| SaveError::Error(format!("{path} was not saved: {error}")))?;
        let (server, unedited) = (self.0.clone(), request.unedited.cloned());
        let task = async move {
            let old = if unedited.is_some() { fetch(&server, &path).await } else { None };
            let edited = old.zip(unedited).and_then(|(old, unedited)| {
                let mut values = SpeciesProfile::from_ron(&old, &path).ok()?;
                merge::apply_changes(&mut values, &unedited, &profile);
                values.rewrite_ron(old, &path).ok()
            });
            if let Err(error) = download(&path, &edited.unwrap_or(fresh)) {
                error!("{path} was not saved: {error:?}");
            }
        };
        IoTaskPool::get().spawn_local(task).detach();
        Ok(())
    }
}

async fn fetch(server: &AssetServer, path: &str) -> Option<Vec<u8>> {
    let (source, path) = split_source(path);
    let source = server.get_source(AssetSourceId::new(source.map(str::to_owned))).ok()?;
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
