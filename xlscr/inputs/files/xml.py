"""XML from a user's file, parsed without entity expansion."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from xlscr.errors import InputError


def parse_xml(text: str | bytes, source: str) -> Element:
    """The root, with namespaces stripped from all tags and attributes."""
    try:
        root = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(f"{source} declares XML entities, which are never expanded. Save it without them.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{source} is damaged XML ({error}). Download or save it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
    return root
