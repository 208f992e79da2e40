const make = (tag, properties) => Object.assign(document.createElement(tag), properties)

export function render({model}) {
  const [notice, activity] = [make("div", {className: "toast notice", role: "alert"}), make("div", {className: "toast", role: "status"})]
  const [noticeText, activityText, bar] = [make("span"), make("span"), make("progress", {max: 1})]
  const ask = (textContent, action) => make("button", {textContent, onclick: () => model.send_msg({action})})
  const project = ask("Save project file", "project")
  notice.append(noticeText, project, ask("Dismiss", "dismiss"))
  const [waiting, waitingText] = [make("div", {className: "toast waiting", role: "status"}), make("span")]
  waiting.append(waitingText, ask("Cancel", "cancel"))
  activity.append(activityText, bar, ask("Stop", "stop"))
  const draw = () => {
    const status = JSON.parse(model.content) ?? {}
    notice.hidden = !status.notice
    noticeText.textContent = status.notice ?? ""
    notice.classList.toggle("notice", !status.offer_project) // what a link leaves out is no warning
    project.hidden = !status.offer_project
    waiting.hidden = !status.waiting
    waitingText.textContent = status.waiting ?? ""
    activity.hidden = !status.activity
    activityText.textContent = status.activity ?? ""
    bar.value = status.fraction ?? 0
  }
  model.on("content", draw)
  draw()
  const both = make("div", {className: "toasts"})
  both.append(notice, waiting, activity)
  return both
}
