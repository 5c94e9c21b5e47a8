"""The constants of `texture`, on a scale of 0 to 255. docs/methods.md says what they were fitted on."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TextureRecipe:
    side: int = 8  # of a patch; even
    coarsest_depth: float = 13.0  # pixels; the picture is halved until no hole is deeper
    chroma_gain: float = 2.0  # times luma's
    grain_gain: float = 11.0  # of the features that measure differences at full size
    pattern_gain: float = 4.0  # of those that measure them one level finer than their own

    rounds: int = 1  # of matching and voting at full size
    more_rounds: int = 2  # for each level up
    draws: int = 2  # sources tried from anywhere, in each pass
    colour_forgiveness: float = 0.4  # the share of a difference in mean colour that a match ignores
    filled_weight: float = 0.5  # of a filled pixel in a match, against a known one's
    reuse_cost: float = 0.1  # on the distance, for each time that a neighbourhood is already used
    row_cost: float = 0.25  # on the distance, for a source one hole's depth above or below
    column_cost: float = 0.1
    loyalty: float = 0.9  # on the distance of a source that continues a neighbour's

    colour_shift: float = 0.9  # the share of the difference in mean colour that a vote makes up
    texture_shift: float = 0.3
    sharpness: float = 1.0  # a vote counts by its distance to the minus this power
    rim_lead: float = 1.7  # and this many times less for each pixel of depth
    last_sharpness: float = 3.0
    taper: float = 1.5  # the power of the sine window over a vote
    smooth_pull: float = 0.5  # towards the smooth fill's low frequencies, on the coarse levels
    pulled_levels: int = 2
    steers_last_vote: bool = False  # of each coarse level
    last_pull: float = 0.25  # the same for the result, on the scale of the whole hole
    rim_width: float = 1.0  # pixels over which the smooth fill, which is nearly true there, gives way
    seam_width: float = 6.0  # pixels over which a mismatch at the rim is spread
    crispness: float = 1.0  # the power of the gain that restores the detail that voting averaged away
    most_gain: float = 1.6


RECIPE = TextureRecipe()
# In a small hole the smooth fill is nearly true, and lacks only its detail.
SMALL = TextureRecipe(last_pull=0.2, rim_width=0.6, crispness=1.25, most_gain=2.0, last_sharpness=5.0)
