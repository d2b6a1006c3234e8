"""A report in headless Chromium, used as a person would use it."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update",
         "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND",
         "--window-size=1500,1000"]

# Where a pair of values, in the units shown, lies in the window.
PIXEL = """const map = document.getElementById('map'), box = map.getBoundingClientRect();
const x = map._fullLayout.xaxis, y = map._fullLayout.yaxis;
return [box.left + x._offset + x.d2p(arguments[0]), box.top + y._offset + y.d2p(arguments[1])];"""


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        service = Service(shutil.which("chromedriver"))
        self.driver = webdriver.Chrome(service=service, options=options)

    def open(self, path):
        self.driver.get(path.as_uri())
        self.settle()

    def wait_for(self, condition):
        WebDriverWait(self.driver, 120, 0.1).until(lambda _: condition())

    def settle(self):
        self.wait_for(lambda: self.run("return document.body.ariaBusy") == "false")
        assert self.text("status") == ""

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def text(self, name):
        return self.driver.find_element(By.ID, name).text

    def traces(self, name):
        return self.run("return document.getElementById(arguments[0]).data", name)

    def choose(self, name, value):
        Select(self.driver.find_element(By.ID, name)).select_by_value(value)
        self.settle()

    def press(self, slider, keys):
        self.driver.find_element(By.NAME, slider).send_keys(keys)
        self.settle()

    def hover(self, x, y):
        before = self.text("hover")
        actions = ActionChains(self.driver, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(*map(round, self.run(PIXEL, x, y)))
        actions.perform()
        self.wait_for(lambda: self.text("hover") != before)
        return self.text("hover")

    def click(self, x, y):
        before = self.text("command")
        self.hover(x, y)
        ActionChains(self.driver).click().perform()
        self.wait_for(lambda: self.text("command") != before)
        self.settle()

    def errors(self):
        """What the page logged as an error. A request to anywhere would be one."""
        return [entry for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
