// Under `build --watch`: asks the server how the latest build went, and reloads after a good one.
"use strict";

const POLL_MS = 300;

function showBuildState(heading, { error = null, picture = null } = {}) {
  const box = document.getElementById("live");
  const image = document.getElementById("live-picture");
  box.hidden = !heading;
  box.classList.toggle("failed", Boolean(error));
  image.hidden = !picture;
  if (picture && image.getAttribute("src") !== picture) image.src = picture;
  for (const [id, text] of [["live-state", heading], ["live-error", error ?? ""]]) {
    // Writing the same text again would end the user's selection of it.
    const element = document.getElementById(id);
    if (element.textContent !== text) element.textContent = text;
  }
}

async function followBuilds() {
  const edition = Number(document.getElementById("live").dataset.edition);
  const failed = edition ? "The build failed. This is the last good show." : "The build failed.";
  for (;;) {
    const status = await (await fetch("status")).json();
    if (status.edition !== edition) return location.reload();
    if (status.building) showBuildState("Building…");
    else showBuildState(status.error ? failed : "", status);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

followBuilds().catch(() => showBuildState("swarmc has stopped watching. This page may be old."));
