"""A strategy of your own: prey that watch more when predators are common, and ignore their food."""

import agents_fear as af


class RuleOfThumb(af.Strategy):
    @staticmethod
    def rule(trait, density, parameters):
        predators = density.intermediate + density.top
        return predators / (predators + trait)  # half vigilant when predators equal the trait


# Plain arithmetic runs on both engines, and has a mean field without more work.
alone = af.compare("vigilant-prey", parameters={"vigilance": RuleOfThumb(0.5)}, seed=1)
print(alone, end="\n\n")

# Young inherit their parent's strategy, so two strategies can compete.
mix = {RuleOfThumb(2): 0.5, "optimal": 0.5}
contest = af.run("vigilant-prey", parameters={"vigilance": mix}, replicates=4, seed=1)
share = contest.behaviour["prey_share_optimal"]
print(f"Against a bolder rule of thumb, optimal prey go from 50% to {share:.0%} of the prey.")
