// Plays each layout that is not playing yet. It changes only what the page has already drawn.
for (const root of document.querySelectorAll(".parsim .replay[data-frames]:not(.live)")) {
  const { clocks, tracks, looks, still } = JSON.parse(root.dataset.frames);
  const one = selector => root.querySelector(selector);
  const all = selector => root.querySelectorAll(selector);
  const button = one("button"), slider = one("input"), last = clocks.length - 1;
  const grouped = new Intl.NumberFormat("en").format;
  let timer = null, untouched = true;

  for (const name in tracks) {
    tracks[name] = tracks[name].split(" ").flatMap(run => {
      const [value, frames = 1] = run.split("*").map(Number);
      return Array(frames).fill(value);
    });
  }

  const show = frame => {
    const worst = {}, good = tracks.good[frame];
    for (const machine of all("[data-machine]")) {
      const name = machine.dataset.machine, place = name.split(" ")[1];
      const number = tracks[name][frame], look = looks[number];
      const [title, box, sign] = machine.children;
      title.textContent = look.words;
      box.setAttribute("fill", look.colour);
      sign.setAttribute("d", look.sign);
      sign.setAttribute("stroke", look.ink);
      worst[place] = Math.max(worst[place] ?? 0, number);
    }
    for (const cause of all("[data-look]")) {
      const shown = worst[cause.parentNode.dataset.causes] === Number(cause.dataset.look);
      cause.setAttribute("display", shown ? "inline" : "none");
    }
    for (const gauge of all("[data-count]")) {
      const [paper, level, , text] = gauge.children, count = tracks[gauge.dataset.count][frame];
      const share = Math.min(1, count / gauge.dataset.full);
      level.setAttribute("width", share * paper.getAttribute("width"));
      text.textContent = grouped(count);
    }
    for (const period of all("[data-output]")) {
      const share = (good - period.dataset.before) / Math.max(1, period.dataset.output);
      period.querySelector("i").style.height = `${100 * Math.min(1, Math.max(0, share))}%`;
    }
    one(".clock").textContent = clocks[frame];
    one(".made").textContent = grouped(good);
    slider.value = frame;
    slider.setAttribute("aria-valuetext", clocks[frame]);
  };

  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };

  const advance = () => {
    show(slider.valueAsNumber + 1);
    if (slider.valueAsNumber === last || !root.isConnected) pause();
  };

  button.addEventListener("click", () => {
    if (timer) return pause();
    if (untouched || slider.valueAsNumber === last) show(0);
    untouched = false;
    button.textContent = "Pause";
    timer = setInterval(advance, 160);
  });
  slider.addEventListener("input", () => {
    untouched = false;
    show(slider.valueAsNumber);
  });
  show(still);
  root.classList.add("live");
}
