"""What a phone's XMP announces: that the picture is a sphere, or that a gain map, a clip or a depth map follows."""

import re

GAIN_MAP = b"http://ns.adobe.com/hdr-gain-map/1.0/"
_GOOGLE = b"http://ns.google.com/photos/"
_CONTAINER, _ITEM = _GOOGLE + b"1.0/container/", _GOOGLE + b"1.0/container/item/"
# For each namespace, the names in it that announce something.
_ANNOUNCING = {
    GAIN_MAP: rb"\w+",
    b"http://ns.apple.com/HDRGainMap/1.0/": rb"\w+",
    _CONTAINER: rb"Directory",
    _ITEM: rb"\w+",
    _GOOGLE + b"1.0/camera/": rb"(?:MotionPhoto|MicroVideo)\w*",
    _GOOGLE + b"dd/1.0/device/": rb"\w+",
    b"http://ns.adobe.com/xmp/note/": rb"HasExtendedXMP",
}
_DESCRIPTION = re.compile(rb"(<rdf:Description\b(?:[^>\"']|\"[^\"]*\"|'[^']*')*?)(/?)>")
_EMPTY = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description rdf:about=""/></rdf:RDF></x:xmpmeta>'
)


def _without_elements(xmp: bytes, name: bytes) -> bytes:
    while found := re.search(rb"<(%s)(?=[\s/>])[^<>]*?(/?)>" % name, xmp):
        end = found if found[2] else re.compile(rb"</%s\s*>" % re.escape(found[1])).search(xmp, found.end())
        if end is None:
            break
        xmp = xmp[: found.start()] + xmp[end.end() :]
    return xmp


def without_announcements(xmp: bytes) -> bytes:
    """The rest stays byte for byte."""
    for space, names in _ANNOUNCING.items():
        declaration = rb"\sxmlns:([\w.-]+)\s*=\s*[\"']%s?[\"']" % re.escape(space)
        for prefix in map(re.escape, set(re.findall(declaration, xmp))):
            xmp = _without_elements(xmp, b"%s:%s" % (prefix, names))
            xmp = re.sub(rb"\s%s:%s\s*=\s*(?:\"[^\"]*\"|'[^']*')" % (prefix, names), b"", xmp)
            if not re.search(rb"[<\s]%s:" % prefix, xmp):
                xmp = re.sub(declaration, b"", xmp)
    return xmp


def announcing_a_gain_map(xmp: bytes | None, length: int) -> bytes:
    """XMP that announces nothing, with a gain map of so many bytes, as Ultra HDR has it."""
    items = b"".join(
        b'<rdf:li rdf:parseType="Resource"><Container:Item Item:Semantic="%s" Item:Mime="image/jpeg"%s/></rdf:li>'
        % each
        for each in ((b"Primary", b""), (b"GainMap", b' Item:Length="%d"' % length))
    )
    spaces = b' xmlns:hdrgm="%s" xmlns:Container="%s" xmlns:Item="%s"' % (GAIN_MAP, _CONTAINER, _ITEM)
    directory = b"<Container:Directory><rdf:Seq>%s</rdf:Seq></Container:Directory>" % items

    def announced(found: re.Match[bytes]) -> bytes:
        return found[1] + spaces + b' hdrgm:Version="1.0">' + directory + b"</rdf:Description>" * bool(found[2])

    return _DESCRIPTION.sub(announced, xmp if xmp and _DESCRIPTION.search(xmp) else _EMPTY, count=1)


def latitudes_of(xmp: bytes | None, height: int, width: int) -> tuple[float, float] | None:
    """Return those of the top and the bottom edge in degrees, if it says that it is a panorama all the way round."""

    def field(name: bytes) -> bytes | None:
        found = re.search(rb"GPano:%s(?:\s*=\s*[\"']|>)\s*(\w{1,15})" % name, xmp or b"")
        return found[1] if found else None

    if field(b"ProjectionType") != b"equirectangular":
        return None
    names = b"CroppedAreaImageWidthPixels", b"FullPanoWidthPixels", b"CroppedAreaTopPixels"
    own, whole, top = (int(text) if (text := field(name) or b"").isdigit() else 0 for name in names)
    if not whole:
        return (90, -90) if abs(width - 2 * height) <= 2 else None
    north = 90 - 360 * top / whole
    return (north, north - 360 * height / width) if (own or whole) == whole and 2 * height <= width + 2 else None
