"""The live page, as a dispatcher handles it."""

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from headless import resize
from support.systems import eventually

ODD_NAME = '<b>&"'
SIZES = {"desktop": (1600, 1000, False), "tablet": (820, 1180, True)}


class Page:
    def __init__(self, browser):
        self.browser, self._touch = browser, False

    def __getitem__(self, name):
        return self.browser.find_element("id", name)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def open(self, system):
        self.browser.get(system.endpoints["page"]["url"])

    def resize(self, size):
        resize(self.browser, *SIZES[size])
        self._touch = SIZES[size][2]

    def shows(self, name, text):
        return eventually(lambda: text in self[name].get_attribute("textContent"))

    def fill(self, **fields):
        for name, value in fields.items():
            if self[name].tag_name == "select":
                Select(self[name]).select_by_value(value)
            else:
                self[name].clear()
                self[name].send_keys(value)

    def answer(self, path, promise):
        """Has the page's requests for `path` end as this JavaScript promise does."""
        script = f"""const [plain, path] = [window.fetch, arguments[0]];
            window.fetch = (url, options) => (url.startsWith(`api/${{path}}?`) ? {promise} : plain(url, options));"""
        self.browser.execute_script(script, path)

    def try_delay(self, train, steps):
        """By keyboard. A step is 10 s."""
        self.fill(train=train)
        self["delay"].send_keys(Keys.ARROW_RIGHT * steps)
        eventually(lambda: self["preview"].get_attribute("data-delay") == str(10 * steps))

    def press(self, element, *shares):
        """With a finger on the tablet, and else with the mouse. It drags through these shares of the width.

        What the page redraws at any moment is given as a selector.
        """
        script = """const node = arguments[0].nodeType ? arguments[0] : document.querySelector(arguments[0]);
            node.scrollIntoView({block: 'nearest'});
            return node.getBoundingClientRect().toJSON();"""
        box = self.browser.execute_script(script, element)
        points = [
            {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2} for share in shares or [0.5]
        ]
        for phase, point in [(0, points[0]), *((1, point) for point in points[1:]), (2, points[-1])]:
            if self._touch:
                touch = {"type": ("touchStart", "touchMove", "touchEnd")[phase], "touchPoints": [point][: 2 - phase]}
                self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", touch)
            else:
                mouse = {"type": ("mousePressed", "mouseMoved", "mouseReleased")[phase], "button": "left"}
                self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", mouse | point | {"clickCount": 1})

    def type(self, *keys):
        ActionChains(self.browser, duration=0).send_keys(*keys).perform()

    def tab_to(self, selector):
        for _ in range(80):
            if self.browser.execute_script("return document.activeElement.matches(arguments[0])", selector):
                return
            self.type(Keys.TAB)
        raise AssertionError(f"the Tab key does not reach {selector}")

    def texts(self, selector):
        """Read in one go, as the page may redraw at any moment."""
        script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
        return self.browser.execute_script(script, selector)
