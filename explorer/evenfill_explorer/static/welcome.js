// The line that says what Evenfill is. A way in that is chosen before the page has connected waits for it.
for (const button of document.querySelectorAll("#welcome button")) {
  button.onclick = () => {
    if (button.value) return void line.then(() => send({action: "way_in", way: button.value}))
    delete document.documentElement.dataset.welcome
    try {
      localStorage.setItem("evenfill-welcomed", "yes")
    } catch {} // without storage it comes back with the next page
  }
}
