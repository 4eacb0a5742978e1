//! A reader that joins late still gets the current value of each setting. This one is async.

use futures_lite::StreamExt;
use starling_dds::{DdsType, Participant, Qos, Result};

#[derive(DdsType)]
#[dds(name = "plant::Setting")]
struct Setting {
    #[key]
    name: String,
    value: f64,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let control = Participant::builder("control").build()?;
    let writer = control.topic("settings")?.writer().qos(Qos::latched()).build()?;
    for (name, value) in [("pressure", 1.5), ("target", 60.0), ("target", 65.0)] {
        writer.write_async(&Setting { name: name.into(), value }).await?;
    }

    let panel = Participant::builder("panel").build()?;
    let reader = panel.topic::<Setting>("settings")?.reader().qos(Qos::latched()).build()?;
    let mut settings = reader.values().take(2);
    while let Some(Setting { name, value }) = settings.next().await {
        println!("{name} = {value}");
    }

    control.close_async().await;
    panel.close_async().await;
    Ok(())
}
