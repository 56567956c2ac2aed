"""A page of `view` in a browser, worked and read as a person would."""

from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import WebDriverWait

from mapf_local_ros import view
from support.pages import plain

# Where the pixels of one colour lie, once the page has drawn. `peak` is the x of the topmost.
FIND = """
const [canvas, colour, done] = arguments;
requestAnimationFrame(() => requestAnimationFrame(() => {
  const {width, height} = canvas;
  const copy = new OffscreenCanvas(width, height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const data = new DataView(copy.getImageData(0, 0, width, height).data.buffer);
  const [wanted, xs, ys] = [parseInt(colour + "ff", 16), [], []];
  for (let at = 0; at < width * height; at++) {
    if (data.getUint32(4 * at) === wanted) xs.push(at % width), ys.push(Math.floor(at / width));
  }
  const mean = (all) => all.reduce((a, b) => a + b, 0) / all.length;
  const [left, right] = [Math.min(...xs), Math.max(...xs)];
  done(xs.length < 8 ? null : {x: mean(xs), y: mean(ys), left, right, peak: xs[0]});
}));
"""


class Page:
    def __init__(self, browser, file):
        self.browser, self.file = browser, file

    def open(self, layout, shown=None, **keywords):
        view(layout, shown, self.file, **keywords)
        self.browser.get(self.file.as_uri())

    def all(self, selector):
        self.browser.execute_async_script("requestAnimationFrame(arguments[0])")
        return self.browser.find_elements("css selector", selector)

    def __getitem__(self, selector):
        return self.all(selector)[0]

    def text(self, selector):
        return plain(" ".join(each.get_property("textContent") for each in self.all(selector)))

    def find(self, colour, canvas=".pane canvas"):
        return self.browser.execute_async_script(FIND, self[canvas], colour)

    def spot(self, colour, canvas=".pane canvas"):
        found = self.find(colour, canvas)
        return complex(found["x"], found["y"])

    def scrub(self, time):
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
        self.browser.execute_script(script, self["#scrub"], time)

    def at(self, spot):
        """Actions that begin on this pixel of the map."""
        canvas = self[".pane canvas"]
        x, y = spot.real - canvas.size["width"] / 2, spot.imag - canvas.size["height"] / 2
        return self.actions().move_to_element_with_offset(canvas, round(x), round(y))

    def actions(self):
        return ActionChains(self.browser, duration=0)

    def press(self, *keys):
        self.actions().send_keys(*keys).perform()

    def until(self, condition):
        WebDriverWait(self.browser, 30, 0.05).until(lambda _: condition())

    @property
    def time(self):
        return float(self["#scrub"].get_property("value"))
