"""A gazelle that has survived a stalk stays warier. How do its scares go with its lifespan?"""

from pathlib import Path

import matplotlib.pyplot as plt

import agents_fear as af


class Gazelle(af.Prey):
    reports = ("scares",)  # becomes a column of `lives`

    def on_birth(self):
        self.scares = 0
        self.adopt("apprehension", 0.02)  # fear is learnt, so every gazelle is born bold

    def on_stalk_end(self, stalk):
        if self.alive:
            self.scares += 1
            self.adopt("apprehension", 0.02 * (1 + self.scares))


impatient = {"giving_up": 2}  # a predator leaves after 2 units of time, so some prey escape
result = af.run("patch-game", animals={"prey": Gazelle}, parameters=impatient, size=1, seed=1)

dead = result.lives.query("species == 'prey' and died.notna()")
lifespan = dead["died"] - dead["born"]
print(f"{len(result.stalks)} stalks. Mean lifespan by number of scares:")
print(lifespan.groupby(dead["scares"]).mean().round().to_string())
print("Scares go with long lives, but that is no proof that fear pays: the old have met more.")

figure, axes = plt.subplots(layout="constrained")
axes.scatter(lifespan, dead["scares"], alpha=0.2)
axes.set(xlabel="lifespan", ylabel="stalks survived", title="One dot for each gazelle that died")
Path("results").mkdir(exist_ok=True)
figure.savefig("results/wary_gazelles.png")
