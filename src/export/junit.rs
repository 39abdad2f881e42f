//! The JUnit XML that CI systems show.

use super::markup::xml;

pub(crate) struct Suite {
    pub name: String,
    pub cases: Vec<Case>,
    pub premises: Vec<String>,
}

pub(crate) struct Case {
    pub name: String,
    pub status: Status,
    pub message: String,
    pub details: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Passed,
    Failed,
    /// No answer could be had.
    Error,
    Skipped,
}

pub(crate) fn write(suites: &[Suite]) -> String {
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n");
    for Suite {
        name,
        cases,
        premises,
    } in suites
    {
        let [failures, errors, skipped] = [Status::Failed, Status::Error, Status::Skipped]
            .map(|status| cases.iter().filter(|case| case.status == status).count());
        let suite = xml(name);
        let tests = cases.len();
        text += &format!(
            "  <testsuite name=\"{suite}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\">\n"
        );
        if !premises.is_empty() {
            text += &format!(
                "    <properties>\n      <property name=\"assumed\" value=\"{}\"/>\n    </properties>\n",
                xml(&premises.join("; "))
            );
        }
        for Case {
            name,
            status,
            message,
            details,
        } in cases
        {
            text += &format!("    <testcase classname=\"{suite}\" name=\"{}\"", xml(name));
            let tag = match status {
                Status::Passed => None,
                Status::Failed => Some("failure"),
                Status::Error => Some("error"),
                Status::Skipped => Some("skipped"),
            };
            text += &match tag {
                None => "/>\n".into(),
                Some(tag) => {
                    format!(
                        ">\n      <{tag} message=\"{}\">{}</{tag}>\n    </testcase>\n",
                        xml(message),
                        xml(details)
                    )
                }
            };
        }
        text += "  </testsuite>\n";
    }
    text + "</testsuites>\n"
}
